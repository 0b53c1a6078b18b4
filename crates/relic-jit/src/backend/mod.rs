//! From the intermediate form to machine code, through Cranelift.

mod devices;
mod expressions;
mod lower;
mod schedule;
mod transfers;

use std::mem::ManuallyDrop;
use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, InstBuilder};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, default_libcall_names};

use self::lower::{HOST, new_block, region_signature, signature};
use crate::ir::Region;
use crate::runtime::Links;

/// One function in pages of its own, which are executable and no longer writable. Dropping it
/// frees them.
pub struct Code {
    module: ManuallyDrop<Box<JITModule>>,
    address: usize,
    size: usize,
}

impl Code {
    pub fn address(&self) -> usize {
        self.address
    }

    pub fn size(&self) -> usize {
        self.size
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: The module is not used again. Nothing is running in it or can still reach it:
        // `Runtime` owns all code that is in its table, and runs it only while borrowed mutably.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}

/// The addresses of the two functions that all compiled code shares.
#[derive(Clone, Copy)]
pub struct Stubs {
    /// `extern "C" fn(code, &mut [pc, sp, steps, memory])`: calls a region.
    pub enter: usize,
    /// A region that returns at once, for the table's empty entries.
    pub miss: usize,
}

/// Cranelift for this host, if it has it.
fn host() -> Option<&'static OwnedTargetIsa> {
    static HOST: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    let make = || {
        let mut flags = settings::builder();
        let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", "none"),
            ("enable_verifier", verifies),
            ("unwind_info", "false"),
            // Cranelift's tail calls depend on them.
            ("preserve_frame_pointers", "true"),
            // A host that commits its stack page by page needs a large frame probed.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).expect("a setting that Cranelift has");
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        (isa.pointer_type() == I64).then_some(isa)
    };
    HOST.get_or_init(make).as_ref()
}

pub fn is_supported() -> bool {
    host().is_some()
}

pub struct Job {
    pub region: Region,
    /// How its side exits will identify it.
    pub id: u32,
    /// What profilers call it.
    pub name: String,
    pub links: Links,
}

/// Keeps Cranelift's working memory from one region to the next.
pub struct Compiler(Context);

impl Compiler {
    pub fn new() -> Self {
        Self(Context::new())
    }

    /// `None` means that the host lacks Cranelift, or gives no executable memory.
    pub fn compile(&mut self, job: &Job) -> Option<(Code, Stubs)> {
        let (convention, stubs) = (host()?.default_call_conv(), self.stubs()?);
        Some((self.build(&job.name, |function| lower::lower(job, convention, function))?, stubs))
    }

    fn build(&mut self, name: &str, fill: impl FnOnce(&mut Function)) -> Option<Code> {
        self.0.clear();
        fill(&mut self.0.func);
        let module = JITModule::new(JITBuilder::with_isa(host()?.clone(), default_libcall_names()));
        let mut code = Code { module: ManuallyDrop::new(Box::new(module)), address: 0, size: 0 };
        let id = code.module.declare_function(name, Linkage::Local, &self.0.func.signature).ok()?;
        let defined = code.module.define_function(id, &mut self.0);
        debug_assert!(defined.is_ok(), "{defined:?}\n{}", self.0.func);
        defined.ok()?;
        code.module.finalize_definitions().ok()?;
        code.address = code.module.get_finalized_function(id) as usize;
        code.size = self.0.compiled_code()?.code_buffer().len();
        Some(code)
    }

    fn stubs(&mut self) -> Option<Stubs> {
        static STUBS: OnceLock<Option<Stubs>> = OnceLock::new();
        *STUBS.get_or_init(|| {
            let [enter, miss] = [self.build("ivm enter", enter)?, self.build("ivm miss", miss)?]
                .map(ManuallyDrop::new);
            Some(Stubs { enter: enter.address, miss: miss.address })
        })
    }
}

fn enter(function: &mut Function) {
    function.signature = signature(host().expect("a host").default_call_conv(), 2, 0);
    let regions = function.import_signature(region_signature());
    let mut cursor = FuncCursor::new(function);
    let block = new_block(&mut cursor, 2, false);
    cursor.goto_bottom(block);
    let &[code, registers] = cursor.func.dfg.block_params(block) else {
        unreachable!("two parameters")
    };
    let arguments = [0, 8, 16, 24].map(|offset| cursor.ins().load(I64, HOST, registers, offset));
    let call = cursor.ins().call_indirect(regions, code, &arguments);
    for (result, offset) in cursor.func.dfg.inst_results(call).to_vec().into_iter().zip([0, 8, 16])
    {
        cursor.ins().store(HOST, result, registers, offset);
    }
    cursor.ins().return_(&[]);
}

fn miss(function: &mut Function) {
    function.signature = region_signature();
    let mut cursor = FuncCursor::new(function);
    let block = new_block(&mut cursor, 4, false);
    cursor.goto_bottom(block);
    let unchanged = cursor.func.dfg.block_params(block)[..3].to_vec();
    cursor.ins().return_(&unchanged);
}
