//! The editor's questions. The answers are the language server's, with the page's offsets.

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Refusal, Reply, document::CheckedDocument};
use crate::ide::{Caret, Edit, Location, format};

#[derive(Deserialize)]
pub(super) struct Request {
    /// Which of the page's texts, and where in it, in UTF-16 units.
    text: usize,
    offset: usize,
    question: Question,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Question {
    Complete,
    Hover,
    Signature,
    Definition,
    References,
    /// The name that a rename would change.
    Renamable,
    Rename(String),
    Format,
}

/// The reply has one key, `answer`, which is `null` if there is nothing to say.
pub(super) fn reply(checked: &CheckedDocument, Request { text: file, offset, question }: Request) -> Reply {
    let project = &checked.project;
    let text = project.texts.get(file).ok_or_else(|| Refusal("There is no such text.".into()))?;
    let (caret, stretch) = (Caret { file, offset: text.byte(offset) }, |at: &Location| checked.stretch(at));
    let edit = |Edit { at, text }| json!({ "range": stretch(&at), "text": text });
    let answer: Value = match question {
        Question::Complete => {
            let completion = project.complete(caret);
            let suggestions = completion
                .suggestions
                .iter()
                .map(|it| json!({ "name": it.name, "sort": it.sort, "detail": it.detail }));
            json!({ "range": stretch(&completion.replaces), "suggestions": Vec::from_iter(suggestions) })
        }
        Question::Hover => {
            let hover = project.hover(caret);
            hover.map(|it| json!({ "range": stretch(&it.at), "declaration": it.declaration, "notes": it.notes })).into()
        }
        Question::Signature => {
            let signature = project.signature(caret);
            signature.map(|it| json!({ "label": it.label, "active": it.parameters.get(it.active).map(|at| [at.start, at.end]) })).into()
        }
        Question::Definition => json!(project.definition(caret).as_ref().map(stretch)),
        Question::References => json!(Vec::from_iter(project.references(caret, true).iter().map(stretch))),
        Question::Renamable => json!(stretch(&project.renamable(caret).map_err(Refusal)?)),
        Question::Rename(name) => project.rename(caret, &name).map_err(Refusal)?.into_iter().map(edit).collect(),
        Question::Format => {
            let changes = format::changes(&text.source)?.into_iter();
            changes.map(|change| edit(Edit { at: Location { file, range: change.gap }, text: change.spaces })).collect()
        }
    };
    Ok(json!({ "answer": answer }))
}
