//! Compiles iVM programs to native code, exactly.
