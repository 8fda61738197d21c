//! Loading a Turing machine.

use std::path::Path;

use swsts_format::Source;

use crate::Error;

/// A probabilistic Turing machine, for [`run_machine`](crate::run_machine) and
/// [`translate_machine`](crate::translate_machine).
pub struct Machine(pub(crate) swsts_construct::Machine);

impl Machine {
    /// Reads a machine's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(&Source::open(path.as_ref())?)
    }

    /// Reads the text of one.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::read(&Source::new("machine", text))
    }

    pub(crate) fn read(source: &Source) -> Result<Self, Error> {
        Ok(Self(swsts_construct::Machine::read(source)?))
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Machine").field(&self.0.name).finish()
    }
}
