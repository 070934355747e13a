//! The salsa database, its one input, and the queries that read only the text.
//!
//! Each file has a database of its own, with the texts of the modules that it imports among its inputs. An edit then
//! cancels no work on other files, and closing a file frees all its memory, although salsa never frees an input.

#[cfg(test)]
pub(crate) mod testing;

use std::sync::{Arc, Mutex, PoisonError};

use gchor_syntax::{Parse, Resolution};
pub(crate) use salsa::Database as Db;
use salsa::Setter;

use crate::config::{Component, Config};
use crate::diagnostic::{Diagnostic, Edit};
use crate::line_index::LineIndex;
use crate::modules::{Joined, Linked, Modules};
pub(crate) use crate::notation::Notation;
use crate::settings::Settings;

#[salsa::db]
#[derive(Clone, Default)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
}

#[salsa::db]
impl Db for Database {}

#[salsa::input]
pub struct File {
    #[returns(deref)]
    pub text: Arc<str>,
    #[returns(copy)]
    pub notation: Notation,
    pub modules: Modules,
    pub read_problem: Option<Diagnostic>,
    #[returns(copy)]
    pub surroundings: Surroundings,
    #[returns(deref)]
    pub components: Vec<Component>,
    /// Never set, so no query depends on what it holds.
    reusable: Reusable,
}

/// The last text of a file that had no syntax error, and its tree. It makes [`parse`] quicker, and changes no result.
#[derive(Default)]
pub struct Reusable(Mutex<Option<(String, Parse)>>);

/// The settings that do not stand in the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Surroundings {
    /// These overrule the file's comments.
    pub flags: Settings,
    /// Those of `gchor.toml`, which the file's comments overrule.
    pub project: Settings,
    /// These come last, even after the defaults of a notation.
    pub editor: Settings,
}

/// Everything that the answers about one file depend on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inputs {
    pub text: Arc<str>,
    pub notation: Notation,
    pub modules: Modules,
    /// A doubt about the text, or why there is none.
    pub read_problem: Option<Diagnostic>,
    pub surroundings: Surroundings,
    /// How the programs that `gchor.toml` knows of are reached.
    pub components: Vec<Component>,
}

impl Inputs {
    /// Takes from the nearest `gchor.toml` what answers depend on, so that an edit to the rest of it changes no input.
    pub fn configure(&mut self, config: Option<&Config>) {
        self.surroundings.project = config.map(|config| config.settings).unwrap_or_default();
        self.components = config.map(Config::components).unwrap_or_default();
    }
}

/// A file and its database. A clone shares the cache, and is meant for another thread.
#[derive(Clone)]
pub(crate) struct Store {
    pub db: Database,
    pub file: File,
}

impl Store {
    pub(crate) fn new(inputs: Inputs) -> Self {
        Self::within(Database::default(), inputs)
    }

    /// A store that reports the name of each query whenever it runs, and is not answered from the cache.
    #[cfg(test)]
    fn observed(inputs: Inputs, observer: impl Fn(salsa::IngredientIndex) + Send + Sync + 'static) -> Self {
        let storage = salsa::Storage::new(Some(Box::new(move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                observer(database_key.ingredient_index());
            }
        })));
        Self::within(Database { storage }, inputs)
    }

    fn within(db: Database, inputs: Inputs) -> Self {
        let Inputs { text, notation, modules, read_problem, surroundings, components } = inputs;
        let file = File::new(&db, text, notation, modules, read_problem, surroundings, components, Reusable::default());
        Self { file, db }
    }

    /// `file` as it would be with another text, in a database of its own.
    pub(crate) fn with_text(db: &dyn Db, file: File, text: &str) -> Self {
        Self::with_files(db, file, text, file.modules(db).clone())
    }

    /// `file` as it would be after `edits`, in a database of its own. They are in order, and may reach imported files.
    pub(crate) fn with_edits(db: &dyn Db, file: File, edits: &[Edit]) -> Self {
        let (text, modules) = Joined::of(db, file).edited(file.text(db), edits);
        Self::with_files(db, file, &text, modules)
    }

    fn with_files(db: &dyn Db, file: File, text: &str, modules: Modules) -> Self {
        Self::new(Inputs {
            text: text.into(),
            notation: file.notation(db),
            modules,
            read_problem: None,
            surroundings: file.surroundings(db),
            components: file.components(db).to_vec(),
        })
    }

    /// If an input changes, this cancels the work of all clones and blocks until they are dropped.
    pub(crate) fn update(
        &mut self,
        Inputs { text, notation, modules, read_problem, surroundings, components }: Inputs,
    ) {
        // Setters do not compare, and would invalidate everything that read the field.
        let Self { db, file } = self;
        if file.text(db) != &*text {
            file.set_text(db).to(text);
        }
        if file.notation(db) != notation {
            file.set_notation(db).to(notation);
        }
        if *file.modules(db) != modules {
            file.set_modules(db).to(modules);
        }
        if *file.read_problem(db) != read_problem {
            file.set_read_problem(db).to(read_problem);
        }
        if file.surroundings(db) != surroundings {
            file.set_surroundings(db).to(surroundings);
        }
        if file.components(db) != components {
            file.set_components(db).to(components);
        }
    }
}

#[salsa::tracked(no_eq)]
pub fn line_index(db: &dyn Db, file: File) -> LineIndex {
    LineIndex::new(file.text(db))
}

/// The tree of a file in [`Notation::Gc`].
#[salsa::tracked(no_eq)]
pub fn parse(db: &dyn Db, file: File) -> Parse {
    let _span = tracing::debug_span!("parse").entered();
    let text = file.text(db);
    let mut reusable = file.reusable(db).0.lock().unwrap_or_else(PoisonError::into_inner);
    let parse = match &*reusable {
        Some((earlier_text, earlier)) => gchor_syntax::reparse(earlier, earlier_text, text),
        None => gchor_syntax::parse(text),
    };
    if parse.errors().is_empty() {
        *reusable = Some((text.to_owned(), parse.clone()));
    }
    parse
}

self_cell::self_cell!(
    /// A tree, and the definition that each of its calls refers to.
    pub struct Resolved {
        owner: Linked,
        #[covariant]
        dependent: Resolution,
    }
);

impl Resolved {
    pub(crate) fn of(parse: Parse, joined: Joined<'_>) -> Self {
        Self::new(Linked::new(parse, joined), Linked::resolve)
    }

    pub(crate) fn linked(&self) -> &Linked {
        self.borrow_owner()
    }

    pub(crate) fn parse(&self) -> &Parse {
        self.linked().parse()
    }

    pub(crate) fn resolution(&self) -> &Resolution<'_> {
        self.borrow_dependent()
    }
}

/// Name resolution for a file in [`Notation::Gc`].
#[salsa::tracked(no_eq)]
pub fn resolved(db: &dyn Db, file: File) -> Arc<Resolved> {
    Arc::new(Resolved::of(parse(db, file).clone(), Joined::of(db, file)))
}

impl<'a> Joined<'a> {
    pub(crate) fn of(db: &'a dyn Db, file: File) -> Self {
        Self::new(file.text(db), file.modules(db))
    }
}

/// The text of `file`, [joined](Joined) with those of the files that it imports.
pub(crate) fn joined_text(db: &dyn Db, file: File) -> &str {
    if file.modules(db).sources().next().is_none() { file.text(db) } else { concatenated(db, file) }
}

#[salsa::tracked(no_eq)]
fn concatenated(db: &dyn Db, file: File) -> String {
    let mut text = file.text(db).to_owned();
    for (_, imported) in file.modules(db).sources() {
        text.push('\n');
        text.push_str(imported.text());
    }
    text
}
