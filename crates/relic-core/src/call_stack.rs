//! The function calls that are in progress in a stopped program.

use std::fmt;

use crate::Place;

/// The functions that have been called and have not returned yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CallStack {
    /// The running function first, then its caller, and so on.
    pub frames: Vec<CallFrame>,
    /// Why there are no more frames.
    pub end: CallStackEnd,
}

/// One call of a function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CallFrame {
    /// The function's label, or else its address, or else a description in brackets.
    pub function: String,
    /// Where the function will continue: at the next instruction in the first frame, and at the
    /// return address in the others. In those, the line is that of the call.
    pub place: Place,
    /// What the stack pointer will be when the function continues.
    pub stack_pointer: u64,
}

/// What lies beyond the last frame of a [`CallStack`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallStackEnd {
    /// Nothing: the last frame is the code that the program started with.
    Outermost,
    /// There are more frames than were asked for.
    More,
    /// The last frame's caller cannot be worked out.
    Unknown,
}

impl CallStackEnd {
    /// A sentence to show under the frames, if they are not the whole stack.
    pub fn remark(self) -> Option<&'static str> {
        match self {
            Self::Outermost => None,
            Self::More => Some("Further callers are left out."),
            Self::Unknown => Some("The callers from here on cannot be known."),
        }
    }
}

impl fmt::Display for CallFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:#x}", self.function, self.place.address)?;
        match self.place.file.as_ref().zip(self.place.line) {
            Some((file, line)) => write!(f, " ({file}:{line})"),
            None => Ok(()),
        }
    }
}
