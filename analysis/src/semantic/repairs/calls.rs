//! What a repair writes between two participants that exchange calls: a reply, or a request with its reply.

use gchor_semantics::calls::{Shape, Status, shape_of};
use gchor_semantics::{Form, Interaction, NodeId, Participant};

use super::{Editor, Taken};

/// The statuses for a reply about which nothing is known, the likeliest first.
const FAILURES: [&str; 6] = ["400", "500", "404", "409", "503", "502"];

fn shape(name: &str) -> Option<Shape> {
    shape_of(&Interaction::new("", "", name), &[])
}

/// The status with which a server passes on what has happened to its own request.
fn status_for(outcome: &str) -> Option<String> {
    match shape(outcome)? {
        Shape::Status(Status::Code(code)) => Some(code.to_string()),
        Shape::Status(Status::Class(class)) => Some(format!("{class}00")),
        Shape::Timeout | Shape::NoReply => Some("504".to_owned()),
        Shape::Reset | Shape::Fails | Shape::Error => Some("502".to_owned()),
        _ => None,
    }
}

/// A word for `name` that is not taken for a request or a reply: `busy` for `503 busy`, and `got-402` for `402`.
fn plain_word(name: &str) -> String {
    let words: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    match (shape(name), &words[..]) {
        (Some(Shape::Status(_)), [_, remark @ ..]) if !remark.is_empty() => remark.join("-"),
        (Some(Shape::Route(_)), [_, path @ ..]) if !path.is_empty() => path.join("-"),
        (Some(_), _) => format!("got-{}", words.join("-")),
        (None, _) => words.join("-"),
    }
}

impl<'a> Editor<'a> {
    /// The request from `caller` to `callee` that is written last before the fault, or else the first.
    pub(in crate::semantic) fn request_between(&self, caller: &Participant, callee: &Participant) -> Option<NodeId> {
        let is_between =
            |&node: &NodeId| self.term.interaction(node).is_some_and(|it| it.from == *caller && it.to == *callee);
        let requests: Vec<NodeId> = self.calls.requests().filter(is_between).collect();
        requests.iter().rfind(|&&request| request <= self.near).or(requests.first()).copied()
    }

    /// The first reply in the innermost branch around `node`, which is most often why the run has come there.
    pub(in crate::semantic) fn outcome_of(&self, node: NodeId) -> Option<&'a str> {
        let term = self.term;
        let is_branch = |&inner: &NodeId| term.parent(inner).is_some_and(|it| matches!(term.form(it), Form::Choice(_)));
        let (first, outcome) = term.interactions(term.ancestors(node).find(is_branch)?).next()?;
        if self.calls.is_reply(first) { Some(outcome.message.as_str()) } else { None }
    }

    /// A reply to `request`, from a callee whose own request has had this `outcome`.
    pub(in crate::semantic) fn reply(&self, request: NodeId, outcome: Option<&str>) -> Vec<String> {
        self.reply_besides(request, outcome, &mut Taken::default())
    }

    fn reply_besides(&self, request: NodeId, outcome: Option<&str>, taken: &mut Taken) -> Vec<String> {
        let Some(Interaction { from: caller, to: callee, .. }) = self.term.interaction(request).map(|it| &**it) else {
            return Vec::new();
        };
        let siblings = self.calls.replies_to(request).iter().filter_map(|&reply| self.term.interaction(reply));
        let siblings: Vec<String> = siblings.filter_map(|it| Some(shape(it.message.as_str())?.to_string())).collect();
        let is_answered = !self.calls.replies_to(request).is_empty() || !taken.is_empty();
        let mut names: Vec<String> = Vec::new();
        if self.calls.is_json_rpc(request) {
            let has_no_result = siblings.iter().all(|name| name == "error") && !siblings.is_empty();
            names.extend(
                if is_answered && !has_no_result { ["error", "result"] } else { ["result", "error"] }.map(String::from),
            );
        } else {
            names.extend(outcome.and_then(status_for));
            if !is_answered {
                names.push("200".to_owned());
            }
            names.extend(FAILURES.map(String::from).into_iter().filter(|name| !siblings.contains(name)));
        }
        let name = names.into_iter().find(|name| taken.insert(name.clone())).unwrap_or_else(|| "500".to_owned());
        vec![self.writer.dialect.reply(&self.spelling(callee), &self.spelling(caller), &name)]
    }

    /// News from `from` to `to`, named after `stem`, in the form that the two use.
    pub(super) fn news(&self, from: &Participant, to: &Participant, stem: &str, taken: &mut Taken) -> Vec<String> {
        let (dialect, sender, receiver) = (self.writer.dialect, self.spelling(from), self.spelling(to));
        if let Some(model) = self.request_between(from, to) {
            let (request, reply) = if self.calls.is_json_rpc(model) {
                (plain_word(stem), "result")
            } else {
                (format!("POST /{}", plain_word(stem)), "204")
            };
            let request = self.fresh(from, to, &request, "-", taken);
            return vec![dialect.statement(&sender, &receiver, &request), dialect.reply(&receiver, &sender, reply)];
        }
        if let Some(request) = self.request_between(to, from) {
            return self.reply_besides(request, Some(stem), taken);
        }
        let looks_like_a_call = !self.calls.is_empty() && shape(stem).is_some();
        let stem = if looks_like_a_call { plain_word(stem) } else { stem.to_owned() };
        vec![dialect.statement(&sender, &receiver, &self.fresh(from, to, &stem, super::gap_in(&stem), taken))]
    }
}
