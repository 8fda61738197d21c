//! The configurations that runs start from.

use swsts_order::{Configuration, Counts};

use crate::{Computation, Error, Model};

impl Model {
    /// The member of the initial family with `agents` agents.
    pub fn member_of_size(&self, agents: u64) -> Result<Configuration, Error> {
        let family = self.family()?;
        let Some(copies) = family.copies_for(agents, Counts::total) else {
            let term = self.show_family(family);
            return Err(Error::new(format!("the family `{term}` has no member of size {agents}")));
        };
        let member = family.member(&copies)?;
        self.admit(&member).map(|()| member)
    }

    /// The configuration that `word` starts from.
    pub fn input(&self, computation: &Computation, word: &[usize]) -> Result<Configuration, Error> {
        let mut start = computation.assemble(self.order, word, 0).map_err(Error::new)?;
        if !self.scheduler.allows(start.size()) {
            start = computation.assemble(self.order, word, 1).map_err(Error::new)?;
        }
        self.admit(&start).map(|()| start)
    }
}
