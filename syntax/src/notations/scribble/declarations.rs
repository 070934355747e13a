//! The grammar of what stands directly in a module.

use super::Kind;
use super::cursor::Parser;

impl Parser<'_> {
    pub(super) fn module(&mut self) {
        let starts = |parser: &Self| {
            parser.at_protocol() || matches!(parser.nth(0), "module" | "import" | "type" | "data" | "sig")
        };
        while !self.at_end() {
            self.recovering(Self::declaration, starts);
        }
    }

    pub(super) fn at_protocol(&self) -> bool {
        matches!(self.nth(0), "global" | "protocol" | "aux" | "explicit")
            && self.nth_is(1, Kind::Word)
            && !matches!(self.nth(1), "from" | "connect" | "calls")
    }

    fn declaration(&mut self) -> Option<()> {
        match self.nth(0) {
            "module" | "package" => self.node(Kind::Header, |parser| {
                parser.bump(Kind::Keyword);
                parser.path("the name of the module")?;
                parser.semicolon()
            }),
            "import" => self.node(Kind::Import, |parser| {
                parser.bump(Kind::Keyword);
                parser.path("the name of a module")?;
                if parser.eat("as") {
                    parser.word(Kind::Name, "a name for the module")?;
                }
                parser.semicolon()
            }),
            "type" | "data" | "sig" => self.node(Kind::Declaration, Self::external),
            "global" | "protocol" | "aux" | "explicit" => self.node(Kind::Protocol, Self::protocol),
            "nested" | "local" => self.unsupported_protocol(),
            "@" => self.annotation(),
            _ => self.expected("`global protocol`, `import` or the declaration of a type"),
        }
    }

    pub(super) fn path(&mut self, what: &str) -> Option<()> {
        if !self.nth_is(0, Kind::Word) {
            return self.expected(what);
        }
        self.node(Kind::Path, |parser| {
            parser.bump(Kind::Word);
            while parser.eat(".") {
                parser.word(Kind::Word, "a name")?;
            }
            Some(())
        })
    }

    /// `type <java> "java.lang.String" from "rt.jar" as String;`
    fn external(&mut self) -> Option<()> {
        let string = |parser: &mut Self| match parser.nth_is(0, Kind::String) {
            true => Some(()).inspect(|()| parser.bump(Kind::Word)),
            false => parser.expected("text in double quotes"),
        };
        self.bump(Kind::Keyword);
        self.expect("<")?;
        self.word(Kind::Word, "the name of a language")?;
        self.expect(">")?;
        string(self)?;
        if self.eat("from") {
            string(self)?;
        }
        self.expect("as")?;
        self.word(Kind::Name, "a name")?;
        self.semicolon()
    }

    fn protocol(&mut self) -> Option<()> {
        while self.eat("aux") || self.eat("explicit") {}
        // nuScr makes do with either word.
        if !(self.eat("global") | self.eat("protocol")) {
            return self.expected("`global protocol`");
        }
        self.word(Kind::Name, "the name of the protocol")?;
        if self.eat("<") && !self.eat(">") {
            self.list(|parser| parser.parameter(&["sig", "type", "data"], "`sig` or `type`"))?;
            self.expect(">")?;
        }
        self.expect("(")?;
        self.list(|parser| parser.parameter(&["role"], "`role`"))?;
        self.expect(")")?;
        if self.at("(") {
            self.node(Kind::Annotation, |parser| parser.bracketed("(", ")"))?;
        }
        if self.at("@") {
            self.annotation()?;
        }
        self.block()
    }

    fn parameter(&mut self, keywords: &[&str], what: &str) -> Option<()> {
        if !keywords.contains(&self.nth(0)) {
            return self.expected(what);
        }
        self.node(Kind::Parameter, |parser| {
            parser.bump(Kind::Keyword);
            // In `role Buyer as B`, the body uses the second name.
            if parser.nth(1) == "as" {
                parser.word(Kind::Word, "a name")?;
                parser.bump(Kind::Keyword);
            }
            parser.word(Kind::Name, "a name")
        })
    }

    /// A `nested` or `local` protocol, up to the end of its body.
    pub(super) fn unsupported_protocol(&mut self) -> Option<()> {
        self.node(Kind::Unsupported, |parser| {
            parser.bump(Kind::Keyword);
            while !parser.at("{") {
                if parser.at_end() || parser.at("}") {
                    return parser.expected("`{`");
                }
                parser.bump(Kind::Word);
            }
            parser.bracketed("{", "}")
        })
    }

    /// `@` and an assertion in quotes.
    pub(super) fn annotation(&mut self) -> Option<()> {
        self.node(Kind::Annotation, |parser| {
            parser.bump(Kind::Word);
            if !parser.nth_is(0, Kind::String) {
                return parser.expected("an annotation in quotes");
            }
            parser.bump(Kind::Word);
            Some(())
        })
    }
}
