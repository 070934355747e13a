//! Which definition each `do` refers to and which loop each jump, and the faults that show without expanding anything.
//!
//! Expansion is textual. A call renames the names in the *expanded* body, so a parameter also catches a name that
//! comes from a definition that the body calls. It does not catch the names in the call's own filling.

mod imports;
mod jumps;
mod spelling;

use std::borrow::Cow;

use rowan::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Call, Definition, Form, Jump, Let};
use crate::{Code, Diagnostic, Node, Parse, SyntaxKind as K, Token, write_name};
pub use imports::Module;
use imports::exporting_let;
use jumps::{Enclosure, Enclosures};
use spelling::closest;

/// Looking for a similar name costs a pass over the definitions, so only the first few faults get one.
const MAX_SUGGESTIONS: usize = 20;

/// Numbers the definitions of a file in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DefinitionId(u32);

impl DefinitionId {
    /// The number, from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the names of definitions and labels in a tree refer to.
#[derive(Debug, Default)]
pub struct Resolution<'a> {
    entries: Vec<Entry<'a>>,
    /// By the start of the call.
    callees: FxHashMap<TextSize, DefinitionId>,
    /// By the start of the jump.
    targets: FxHashMap<TextSize, Form<'a>>,
    diagnostics: Vec<Diagnostic>,
    /// What the other modules export, each after all that it calls.
    imported: Vec<DefinitionId>,
    /// Those of them that the last module can call.
    visible: Vec<DefinitionId>,
}

#[derive(Debug)]
struct Entry<'a> {
    definition: Definition<'a>,
    parameters: FxHashMap<Cow<'a, str>, usize>,
    arity: usize,
    has_hole: bool,
    used: bool,
}

impl<'a> Resolution<'a> {
    /// Every definition, inner ones included, in the order of the text.
    pub fn definitions(&self) -> impl Iterator<Item = (DefinitionId, Definition<'a>)> {
        (0..).map(DefinitionId).zip(self.entries.iter().map(|entry| entry.definition))
    }

    /// The definitions that the imported files export, also through further imports. Each comes after all that it calls.
    #[doc(hidden)]
    pub fn imported(&self) -> impl Iterator<Item = Definition<'a>> {
        self.imported.iter().map(|&id| self.definition(id))
    }

    /// The imported definitions that the file itself can call.
    #[doc(hidden)]
    pub fn visible_imports(&self) -> &[DefinitionId] {
        &self.visible
    }

    /// The definition with this number.
    pub fn definition(&self, id: DefinitionId) -> Definition<'a> {
        self.entries[id.index()].definition
    }

    /// The definition that a `do` refers to. It ends before the call begins, so expansion always terminates.
    pub fn callee(&self, call: Call<'_>) -> Option<DefinitionId> {
        self.callees.get(&call.range().start()).copied()
    }

    /// The loop or block that a `break` or `continue` refers to. It may lie beyond a parallel composition, which only
    /// expansion can show for every jump.
    #[doc(hidden)]
    pub fn target(&self, jump: Jump<'_>) -> Option<Form<'a>> {
        self.targets.get(&jump.range().start()).copied()
    }

    /// The position of the parameter with this name, given in NFC.
    pub fn parameter(&self, id: DefinitionId, name: &str) -> Option<usize> {
        self.entries[id.index()].parameters.get(name).copied()
    }

    /// In the order of the text. Empty if the text has syntax errors, which would make these guesses.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

/// Resolves the calls and jumps of a tree, even one with syntax errors.
///
/// It reads no other file, so in a tree with imports a call without a definition is not reported.
pub fn resolve(parse: &Parse) -> Resolution<'_> {
    resolve_modules(&[], &Module { root: parse.root(), imports: Vec::new() }, parse.errors().is_empty())
}

/// Resolves `own` with the files that it imports, each of which comes after its own imports.
///
/// Of those files only the exported definitions are read, and only their errors are reported. Nothing is reported
/// unless `is_parsed`, which says that no file has a syntax error.
#[doc(hidden)]
pub fn resolve_modules<'a>(imported: &[Module<'a>], own: &Module<'a>, is_parsed: bool) -> Resolution<'a> {
    let mut resolver = Resolver::default();
    for module in imported {
        let first = resolver.resolution.entries.len();
        resolver.import(module);
        let exported = exporting_let(module.root).into_iter().flat_map(Let::definitions);
        let exported: Vec<_> = exported.map(|definition| resolver.define(definition).0).collect();
        resolver.resolution.imported.extend(&exported);
        resolver.exports.push(exported);
        resolver.report_undefined(first);
    }
    let first = resolver.resolution.entries.len();
    resolver.import(own);
    resolver.resolution.visible = resolver.scope.values().copied().collect();
    resolver.resolution.visible.sort();
    resolver.visit(own.root);
    resolver.report_undefined(first);
    resolver.report_unused_imports(own);
    let mut resolution = resolver.finish(first, own.root);
    if !is_parsed {
        resolution.diagnostics.clear();
    }
    resolution
}

#[derive(Default)]
struct Resolver<'a> {
    resolution: Resolution<'a>,
    scope: FxHashMap<Cow<'a, str>, DefinitionId>,
    /// The holes that no enclosing definition has claimed yet.
    holes: Vec<TextRange>,
    undefined: Vec<(Token<'a>, Option<String>)>,
    enclosures: Enclosures<'a>,
    /// For each module that has been read, the definitions that it exports.
    exports: Vec<Vec<DefinitionId>>,
    /// Whether an import of the current module has failed, which may be why a definition is missing.
    lacks_import: bool,
}

impl<'a> Resolver<'a> {
    fn visit(&mut self, node: Node<'a>) {
        match Form::cast(node) {
            Some(Form::Interaction(_) | Form::Empty(_) | Form::Var(_) | Form::Assignment(_)) => {}
            Some(Form::Hole(hole)) => self.holes.push(hole.range()),
            Some(Form::Let(binding)) => self.binding(binding),
            Some(Form::Call(call)) => self.call(call),
            Some(Form::Jump(jump)) => self.jump(jump),
            Some(form @ (Form::Repeat(_) | Form::Cycle(_) | Form::Counted(_) | Form::For(_) | Form::Block(_))) => {
                self.visit_within(Enclosure::Target(form, form.label().map(Token::text)), node);
            }
            Some(
                Form::Sequence(_)
                | Form::Parallel(_)
                | Form::Choice(_)
                | Form::Group(_)
                | Form::Opt(_)
                | Form::If(_)
                | Form::Threads(_),
            )
            | None => node.child_nodes().for_each(|child| self.visit(child)),
        }
    }

    /// Visits the children of `node`.
    fn visit_within(&mut self, enclosure: Enclosure<'a>, node: Node<'a>) {
        self.enclosures.enter(enclosure);
        node.child_nodes().for_each(|child| self.visit(child));
        self.enclosures.leave();
    }

    fn jump(&mut self, jump: Jump<'a>) {
        let Some(keyword) = jump.keyword().filter(|keyword| keyword.kind() != K::StopKeyword) else { return };
        match self.enclosures.target(jump, keyword) {
            Ok(target) => _ = self.resolution.targets.insert(jump.range().start(), target),
            Err(diagnostic) => self.resolution.diagnostics.push(diagnostic),
        }
    }

    fn binding(&mut self, binding: Let<'a>) {
        let mut hidden = Vec::new();
        for definition in binding.definitions() {
            let (_, earlier) = self.define(definition);
            hidden.extend(definition.name().map(|name| (name.text(), earlier)));
        }
        if let Some(body) = Form::body(binding.node()) {
            self.visit(body.node());
        }
        for (name, earlier) in hidden.into_iter().rev() {
            match earlier {
                Some(id) => self.scope.insert(name, id),
                None => self.scope.remove(&name),
            };
        }
    }

    /// Reads a definition and puts it in scope. Also gives the one that it hides.
    fn define(&mut self, definition: Definition<'a>) -> (DefinitionId, Option<DefinitionId>) {
        let id = self.declare(definition);
        let outer_holes = self.holes.len();
        self.visit_within(Enclosure::Boundary("the body of a definition"), definition.node());
        self.resolution.entries[id.index()].has_hole = self.holes.len() > outer_holes;
        self.holes.truncate(outer_holes);
        let Some(name) = definition.name() else { return (id, None) };
        let earlier = self.scope.insert(name.text(), id);
        if let Some(earlier) = earlier {
            self.duplicate(name, id, earlier);
        }
        (id, earlier)
    }

    fn declare(&mut self, definition: Definition<'a>) -> DefinitionId {
        let parameters = definition.parameters().map(Token::text).zip(0..).collect();
        let arity = definition.parameters().count();
        self.resolution.entries.push(Entry { definition, parameters, arity, has_hole: false, used: false });
        DefinitionId(self.resolution.entries.len() as u32 - 1)
    }

    fn duplicate(&mut self, name: Token<'a>, id: DefinitionId, earlier: DefinitionId) {
        // One fault, one diagnostic: neither is also reported as unused.
        self.resolution.entries[id.index()].used = true;
        self.resolution.entries[earlier.index()].used = true;
        let message = format!("`{}` is defined twice", name.text());
        let diagnostic = Diagnostic::new(Code::DuplicateDefinition, name.range(), message);
        self.resolution.diagnostics.push(diagnostic.related(self.name_range(earlier), "first defined here"));
    }

    fn call(&mut self, call: Call<'a>) {
        let callee = call.name().and_then(|name| self.look_up(call, name));
        let outer_holes = self.holes.len();
        self.visit_within(Enclosure::Boundary("a filling"), call.node());
        // A definition without a hole drops the filling, holes and all.
        if !callee.is_some_and(|id| self.resolution.entries[id.index()].has_hole) {
            self.holes.truncate(outer_holes);
        }
    }

    fn look_up(&mut self, call: Call<'a>, name: Token<'a>) -> Option<DefinitionId> {
        let Some(&id) = self.scope.get(&name.text()) else {
            let similar = (self.undefined.len() < MAX_SUGGESTIONS).then(|| self.similar(&name.text())).flatten();
            self.undefined.push((name, similar));
            return None;
        };
        self.resolution.callees.insert(call.range().start(), id);
        let entry = &mut self.resolution.entries[id.index()];
        entry.used = true;
        let (wanted, given) = (entry.arity, call.arguments().count());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} argument{plural}, but this call gives {given}", name.text());
            let diagnostic = Diagnostic::new(Code::WrongArgumentCount, call.range(), message);
            self.resolution.diagnostics.push(diagnostic.related(self.name_range(id), "defined here"));
        }
        Some(id)
    }

    /// The visible definition that `name` is most likely a misspelling of.
    fn similar(&mut self, name: &str) -> Option<String> {
        let (found, id) = closest(name, self.scope.iter().map(|(candidate, &id)| (&**candidate, id)))?;
        self.resolution.entries[id.index()].used = true;
        Some(found.to_owned())
    }

    fn name_range(&self, id: DefinitionId) -> TextRange {
        let definition = self.resolution.definition(id);
        definition.node().token(K::DefinitionName).map_or(definition.range(), Token::range)
    }

    /// Reports the calls without a definition in the module whose definitions begin with the number `first`.
    fn report_undefined(&mut self, first: usize) {
        if self.lacks_import || self.undefined.is_empty() {
            return self.undefined.clear();
        }
        let by_name: FxHashMap<_, _> = self
            .resolution
            .definitions()
            .skip(first)
            .filter_map(|(id, definition)| Some((definition.name()?.text(), id)))
            .collect();
        for (name, similar) in std::mem::take(&mut self.undefined) {
            let diagnostic = self.undefined(name, by_name.get(&name.text()).copied(), similar);
            self.resolution.diagnostics.push(diagnostic);
        }
    }

    /// `root` is the last module, whose definitions begin with the number `first`.
    fn finish(mut self, first: usize, root: Node<'a>) -> Resolution<'a> {
        // The definitions of a file that has nothing else are for its importers to use.
        let exported = exporting_let(root).filter(|binding| binding.is_only_definitions());
        let exported: FxHashSet<_> = exported.into_iter().flat_map(Let::definitions).map(Definition::range).collect();
        let is_unused = |entry: &&Entry| !entry.used && !exported.contains(&entry.definition.range());
        let Resolution { entries, diagnostics, .. } = &mut self.resolution;
        diagnostics.extend(self.holes.iter().map(|&range| {
            let message = "`[]` marks a place to fill, so it belongs in a definition; `(o)` means nothing happens";
            Diagnostic::new(Code::HoleOutsideDefinition, range, message).repaired_by("(o)")
        }));
        diagnostics.extend(entries[first..].iter().filter(is_unused).filter_map(|entry| {
            let name = entry.definition.name()?;
            Some(Diagnostic::new(Code::UnusedDefinition, name.range(), format!("`{}` is never used", name.text())))
        }));
        diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        self.resolution
    }

    fn undefined(&mut self, name: Token<'a>, elsewhere: Option<DefinitionId>, similar: Option<String>) -> Diagnostic {
        let (text, range) = (name.text(), name.range());
        let diagnostic = |message: String| Diagnostic::new(Code::UndefinedDefinition, range, message);
        let Some(id) = elsewhere else {
            return match similar {
                Some(similar) => diagnostic(format!("`{text}` is not defined; did you mean `{similar}`?"))
                    .repaired_by(&write_name(&similar)),
                None => diagnostic(format!("`{text}` is not defined")),
            };
        };
        self.resolution.entries[id.index()].used = true;
        let definition = self.resolution.definition(id).range();
        let message = if definition.contains_range(range) {
            format!("`{text}` cannot call itself; use `loop` or `repeat`")
        } else if definition.start() > range.start() {
            format!("`{text}` is defined later, and a `do` sees only earlier definitions")
        } else {
            format!("`{text}` is not visible outside its `let`")
        };
        diagnostic(message).related(self.name_range(id), "defined here")
    }
}
