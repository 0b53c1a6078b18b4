//! From a region's intermediate form to machine code, through Cranelift.

mod devices;
mod expressions;
mod float;
mod lower;
mod schedule;
mod transfers;

use std::sync::OnceLock;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::ExternalName;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget};

use crate::host::Stubs;
use crate::ir::Region;
use crate::layout::{Layout, RegionId};

/// The exit number of a region that would not be entered.
pub const REFUSED: u32 = u32::MAX;

/// Where a direct call or jump of a region goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// The code for this guest address.
    Guest(u64),
    /// The stub at this host address.
    Stub(usize),
}

/// A region's machine code, which can run at any address that is a multiple of `alignment`.
pub struct Code {
    pub bytes: Vec<u8>,
    pub alignment: usize,
    /// The offset of each direct call or jump, which has yet to be given its target.
    pub branches: Vec<(usize, Callee)>,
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
            // It holds the address of guest memory.
            ("enable_pinned_reg", "true"),
        ] {
            flags.set(name, value).expect("a setting that Cranelift has");
        }
        cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
    };
    HOST.get_or_init(make).as_ref()
}

/// The addresses that are built into a region.
#[derive(Clone, Copy)]
pub struct Target {
    pub layout: Layout,
    pub stubs: Stubs,
    /// How its exits will name it.
    pub id: RegionId,
}

/// Keeps Cranelift's working memory from one region to the next.
pub struct Compiler(Context);

impl Compiler {
    pub fn new() -> Self {
        Self(Context::new())
    }

    /// `None` means that Cranelift cannot compile for this host.
    pub fn compile(&mut self, region: &Region, target: Target) -> Option<Code> {
        self.0.clear();
        let callees = lower::lower(region, target, &mut self.0.func);
        let compiled = self.0.compile(&**host()?, &mut ControlPlane::default()).map(|_| ());
        let compiled = compiled.map_err(|error| error.inner);
        debug_assert!(compiled.is_ok(), "{compiled:?}\n{}", self.0.func);
        let buffer = &self.0.compiled_code()?.buffer;
        let branches = buffer.relocs().iter().map(|relocation| match relocation.target {
            FinalizedRelocTarget::ExternalName(ExternalName::User(name)) => {
                let callee = self.0.func.params.user_named_funcs()[name].index;
                Some((relocation.offset as usize, callees[callee as usize]))
            }
            _ => None,
        });
        let (bytes, alignment) = (buffer.data().to_vec(), buffer.alignment as usize);
        Some(Code { bytes, alignment, branches: branches.collect::<Option<_>>()? })
    }
}
