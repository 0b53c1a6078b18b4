//! THE, BDIM and the string register machine.
