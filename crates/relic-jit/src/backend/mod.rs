//! The last pass of the optimising tier: it has Cranelift compile a region's intermediate form.
//!
//! `schedule` decides where each value is computed, and `lower` builds the Cranelift function.
//! Cranelift only selects instructions and allocates registers, as its optimiser is off. The
//! resulting [`Code`] is position-independent except for its direct branches, which the cache
//! patches when it installs the region.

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

/// The exit number with which a region reports that it cannot run from the state it was entered in.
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

/// Cranelift's back end for this processor, if it has one.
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
            // The pinned register holds the address of guest memory.
            ("enable_pinned_reg", "true"),
        ] {
            flags.set(name, value).expect("a setting that Cranelift has");
        }
        cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
    };
    HOST.get_or_init(make).as_ref()
}

/// What is built into a region's code to connect it with the runtime.
#[derive(Clone, Copy)]
pub struct Linkage {
    pub layout: Layout,
    pub stubs: Stubs,
    /// The id that its side exits report.
    pub id: RegionId,
}

/// Keeps Cranelift's working memory from one region to the next.
pub struct Compiler(Context);

impl Compiler {
    pub fn new() -> Self {
        Self(Context::new())
    }

    /// Returns `None` if Cranelift fails, or does not support this processor.
    pub fn compile(&mut self, region: &Region, linkage: Linkage) -> Option<Code> {
        self.0.clear();
        let callees = lower::lower(region, linkage, &mut self.0.func);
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
