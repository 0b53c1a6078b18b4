//! Lowers device instructions. Pixels are read and written inline, and the rest call the runtime's
//! helper.

use std::mem::offset_of;

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use relic_ivm::internal::Op;

use super::Callee;
use super::lower::{GUEST, HOST, Lowering};
use super::transfers::Destination;
use crate::layout::{HELPER_FAILED, Raster};
use crate::runtime::Request;

impl Lowering<'_> {
    /// Returns the word that the instruction pushes, or an unused value if it pushes none. If the
    /// instruction fails, the code branches to `exit`.
    pub(super) fn lower_device(
        &mut self,
        op: Op,
        operands: &[clif::Value],
        exit: clif::Block,
    ) -> clif::Value {
        match (op, operands) {
            (Op::ReadPixel, &[x, y]) => {
                let pixel = self.pixel(self.layout.input_frame(), 1, [x, y], exit);
                self.cursor.ins().uload8(I64, GUEST, pixel, 0)
            }
            (Op::SetPixel, &[x, y, red, green, blue]) => {
                let pixel = self.pixel(self.layout.picture(), 3, [x, y], exit);
                for (offset, colour) in (0..).zip([red, green, blue]) {
                    self.cursor.ins().istore8(GUEST, colour, pixel, offset);
                }
                pixel
            }
            _ => {
                let mut arguments = vec![self.constant(Request::Device(op).number())];
                arguments.extend(operands);
                arguments.resize(3, arguments[0]);
                let (helper, next) =
                    (self.import(Callee::Stub(self.stubs.helper), 3), self.next_block(1));
                self.call_then(Destination::Direct(helper), &arguments, next, &[0]);
                self.cursor.goto_bottom(next);
                let result = self.cursor.func.dfg.block_params(next)[0];
                let succeeded =
                    self.cursor.ins().icmp_imm_s(IntCC::NotEqual, result, HELPER_FAILED as i64);
                self.continue_if(succeeded, exit, &[]);
                result
            }
        }
    }

    /// Computes the address of a pixel of `bytes` bytes in the [`Raster`] at the host address
    /// `raster`. The code branches to `exit` if the pixel is out of bounds.
    fn pixel(
        &mut self,
        raster: usize,
        bytes: i64,
        [x, y]: [clif::Value; 2],
        exit: clif::Block,
    ) -> clif::Value {
        let raster = self.constant(raster as u64);
        let [pixels, width, height] =
            [offset_of!(Raster, pixels), offset_of!(Raster, width), offset_of!(Raster, height)]
                .map(|field| self.cursor.ins().load(I64, HOST, raster, field as i32));
        for (coordinate, limit) in [(x, width), (y, height)] {
            let is_inside = self.cursor.ins().icmp(IntCC::UnsignedLessThan, coordinate, limit);
            self.continue_if(is_inside, exit, &[]);
        }
        let row = self.cursor.ins().imul(y, width);
        let index = self.cursor.ins().iadd(row, x);
        let offset = if bytes == 1 { index } else { self.cursor.ins().imul_imm_u(index, bytes) };
        self.cursor.ins().iadd(pixels, offset)
    }
}
