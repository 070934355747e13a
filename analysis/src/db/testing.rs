//! A file for tests, which counts how often each query runs.

use std::sync::{Arc, Mutex};

use salsa::IngredientIndex;

use super::{Db, File, Inputs, Notation, Store};
use crate::queries::Choreography;

pub(crate) struct Fixture {
    store: Store,
    inputs: Inputs,
    executed: Arc<Mutex<Vec<IngredientIndex>>>,
}

impl Fixture {
    pub(crate) fn new(text: &str) -> Self {
        Self::written_in(Notation::Gc, text)
    }

    pub(crate) fn written_in(notation: Notation, text: &str) -> Self {
        Self::of(Inputs { text: text.into(), notation, ..Inputs::default() })
    }

    pub(crate) fn of(inputs: Inputs) -> Self {
        let executed = Arc::<Mutex<Vec<_>>>::default();
        let log = executed.clone();
        Self { store: Store::observed(inputs.clone(), move |query| log.lock().unwrap().push(query)), inputs, executed }
    }

    pub(crate) fn db(&self) -> &dyn Db {
        &self.store.db
    }

    pub(crate) fn file(&self) -> File {
        self.store.file
    }

    /// The first choreography of the file.
    pub(crate) fn choreography(&self) -> Choreography<'_> {
        Choreography::new(self.db(), self.file(), 0)
    }

    /// Replaces the text and resets the counts.
    pub(crate) fn edit(&mut self, text: &str) {
        self.store.update(Inputs { text: text.into(), ..self.inputs.clone() });
        self.executed.lock().unwrap().clear();
    }

    /// How often the tracked function with this name has run since the last edit.
    pub(crate) fn executions(&self, query: &str) -> usize {
        self.executed.lock().unwrap().iter().filter(|&&index| self.db().ingredient_debug_name(index) == query).count()
    }
}
