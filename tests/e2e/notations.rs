//! Mermaid, Scribble and Markdown.
