//! C text to one control-flow graph per function.
