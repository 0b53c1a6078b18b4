//! Runs one case on one program, and compares the result with what is expected.

mod compare;
mod devices;
mod execute;
mod load;
mod output;
mod transcript;

pub use self::compare::describe_stop;
pub use self::execute::{Keep, Run};
pub use self::load::{Loaded, NewEngine};
pub use self::transcript::transcript;
