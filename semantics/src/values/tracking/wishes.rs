//! The values that a test asks for, at the moment when their message is made.

use serde_json::Value as Json;

use super::Tracker;
use crate::suite::{Copied, NthSend, Steer};
use crate::term::NodeId;
use crate::values::ast::Type;
use crate::values::datum::Datum;
use crate::values::guesses::{part_at, put};
use crate::values::json::overlay;
use crate::values::payload::as_text;

impl Tracker {
    /// From now on these values take the place of made-up ones.
    pub fn steer(&mut self, steers: &[Steer]) {
        self.steers = steers.iter().map(|steer| (steer.at, steer.clone())).collect();
    }

    /// The wish for a message at `node`: what the test steers by, and over that what the user asks for.
    pub(super) fn steered(&self, node: NodeId, wish: Option<&Json>) -> Option<Json> {
        let node = self.layout.term().written(node);
        let Some(steer) = self.steers.get(&NthSend::new(node, self.passes.get(&node).map_or(0, Vec::len))) else {
            return wish.cloned();
        };
        let mut payload = steer.payload.clone();
        for copied in &steer.copies {
            let Some(value) = self.copy(copied) else { continue };
            let value = match (&copied.replaces, part_at(&payload, &copied.path)) {
                (Some(part), Some(Json::String(text))) if text != part => {
                    text.replacen(part, &as_text(&value), 1).into()
                }
                _ => value,
            };
            put(&mut payload, &copied.path, value);
        }
        if let Some(wish) = wish {
            overlay(&mut payload, wish);
        }
        Some(payload)
    }

    fn copy(&self, Copied { from, from_path, offset, .. }: &Copied) -> Option<Json> {
        let record = &self.records[*self.passes.get(&NodeId(from.node))?.get(from.occurrence)?];
        let value = record.get(from_path).or_else(|| part_at(&record.json, from_path))?;
        Some(match Datum::read(value, &Type::Any)? {
            Datum::Int(number) => Datum::Int(number + *offset).to_json(),
            Datum::Number(number) if *offset != 0 => Datum::Number(number + *offset as f64).to_json(),
            _ => value.clone(),
        })
    }
}
