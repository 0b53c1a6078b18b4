//! Device instructions: pixels in line, the rest by a direct call.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use relic_ivm::internal::Op;

use super::lower::{GUEST, HOST, Lowering, signature};
use crate::runtime::{DEVICE_FAILED, Raster, device_entry};

impl Lowering<'_> {
    /// Gives what the instruction pushes, if anything. If it fails it goes to `exit`.
    pub(super) fn lower_device(
        &mut self,
        op: Op,
        operands: &[clif::Value],
        exit: clif::Block,
    ) -> clif::Value {
        match (op, operands) {
            (Op::ReadPixel, &[x, y]) => {
                let pixel = self.pixel(self.links.frame(), 1, [x, y], exit);
                self.cursor.ins().uload8(I64, GUEST, pixel, 0)
            }
            (Op::SetPixel, &[x, y, red, green, blue]) => {
                let pixel = self.pixel(self.links.picture(), 3, [x, y], exit);
                for (offset, colour) in (0..).zip([red, green, blue]) {
                    self.cursor.ins().istore8(GUEST, colour, pixel, offset);
                }
                pixel
            }
            _ => {
                let mut arguments =
                    vec![self.constant(self.links.runtime), self.constant(op as u64)];
                arguments.extend(operands);
                arguments.resize(4, arguments[1]);
                let signature =
                    self.cursor.func.import_signature(signature(self.host_convention, 4, 1));
                let entry = self.constant(device_entry());
                let call = self.cursor.ins().call_indirect(signature, entry, &arguments);
                let result = self.cursor.func.dfg.first_result(call);
                let succeeded =
                    self.cursor.ins().icmp_imm_s(IntCC::NotEqual, result, DEVICE_FAILED as i64);
                self.unless(succeeded, exit, &[]);
                result
            }
        }
    }

    /// The address of a pixel of `bytes` in the [`Raster`] at `raster`.
    fn pixel(
        &mut self,
        raster: u64,
        bytes: i64,
        [x, y]: [clif::Value; 2],
        exit: clif::Block,
    ) -> clif::Value {
        let raster = self.constant(raster);
        let [pixels, width, height] =
            Raster::FIELDS.map(|field| self.cursor.ins().load(I64, HOST, raster, field as i32));
        for (coordinate, limit) in [(x, width), (y, height)] {
            let is_inside = self.cursor.ins().icmp(IntCC::UnsignedLessThan, coordinate, limit);
            self.unless(is_inside, exit, &[]);
        }
        let row = self.cursor.ins().imul(y, width);
        let index = self.cursor.ins().iadd(row, x);
        let offset = if bytes == 1 { index } else { self.cursor.ins().imul_imm_u(index, bytes) };
        self.cursor.ins().iadd(pixels, offset)
    }
}
