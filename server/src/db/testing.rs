//! A file for tests, which counts how often each query runs.

use std::sync::{Arc, Mutex};

use salsa::{Event, EventKind, IngredientIndex, Storage};

use super::{Database, Db, File, Inputs, Store};

pub(crate) struct Fixture {
    store: Store,
    executed: Arc<Mutex<Vec<IngredientIndex>>>,
}

impl Fixture {
    pub(crate) fn new(text: &str) -> Self {
        let executed = Arc::<Mutex<Vec<_>>>::default();
        let log = executed.clone();
        let storage = Storage::new(Some(Box::new(move |event: Event| {
            if let EventKind::WillExecute { database_key } = event.kind {
                log.lock().unwrap().push(database_key.ingredient_index());
            }
        })));
        Self { store: Store::within(Database { storage }, Inputs { text: text.into(), ..Inputs::default() }), executed }
    }

    pub(crate) fn db(&self) -> &dyn Db {
        &self.store.db
    }

    pub(crate) fn file(&self) -> File {
        self.store.file
    }

    /// Replaces the text and resets the counts.
    pub(crate) fn edit(&mut self, text: &str) {
        self.store.update(Inputs { text: text.into(), ..Inputs::default() });
        self.executed.lock().unwrap().clear();
    }

    /// How often the tracked function with this name has run since the last edit.
    pub(crate) fn executions(&self, query: &str) -> usize {
        self.executed.lock().unwrap().iter().filter(|&&index| self.db().ingredient_debug_name(index) == query).count()
    }
}
