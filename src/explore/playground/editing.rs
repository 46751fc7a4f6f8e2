//! The editor's questions. The answers are the language server's, with the page's offsets.

use serde::Deserialize;

use super::{
    OrRefusal, Refusal,
    document::CheckedDocument,
    replies::{Completions, EditAnswer, EditReply, HoverText, RangeEdit, SignatureText, SuggestedName, TextRange},
};
use crate::{
    ide::{Caret, Edit, Location, complete::Suggestion, format, text::Text},
    render::player::data::Offsets,
};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct EditRequest {
    /// Which of the page's texts, and where in it, in UTF-16 units.
    text: usize,
    offset: usize,
    question: EditQuestion,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
enum EditQuestion {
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

pub(super) fn reply(
    checked: &CheckedDocument,
    EditRequest { text: file, offset, question }: EditRequest,
) -> OrRefusal<EditReply> {
    let project = &checked.project;
    let text = project.texts.get(file).ok_or_else(|| Refusal("There is no such text.".into()))?;
    let caret = Caret { file, offset: text.byte(offset) };
    let range = |at: &Location| checked.text_range(at);
    let edit = |Edit { at, text }| RangeEdit { range: range(&at), text };
    let answer = match question {
        EditQuestion::Complete => {
            let completion = project.complete(caret);
            let suggested = |Suggestion { name, sort, detail }| SuggestedName { name, sort, detail };
            let suggestions = completion.suggestions.into_iter().map(suggested).collect();
            Some(EditAnswer::Completions(Completions { range: range(&completion.replaces), suggestions }))
        }
        EditQuestion::Hover => project.hover(caret).map(|hover| {
            EditAnswer::Hover(HoverText { range: range(&hover.at), declaration: hover.declaration, notes: hover.notes })
        }),
        EditQuestion::Signature => project.signature(caret).map(|signature| {
            let active = signature.parameters.get(signature.active).map(|at| Offsets { from: at.start, to: at.end });
            EditAnswer::Signature(SignatureText { label: signature.label, active })
        }),
        EditQuestion::Definition => project.definition(caret).map(|at| EditAnswer::Range(range(&at))),
        EditQuestion::References => {
            Some(EditAnswer::Ranges(project.references(caret, true).iter().map(range).collect()))
        }
        EditQuestion::Renamable => {
            let name = project.renamable(caret).map_err(Refusal)?;
            Some(EditAnswer::Range(range(&name)))
        }
        EditQuestion::Rename(name) => {
            let edits = project.rename(caret, &name).map_err(Refusal)?;
            let in_variables = edits.first().map(|first| renamed_in_variables(checked, caret, &first.text));
            let in_variables = in_variables.transpose()?.unwrap_or_default();
            Some(EditAnswer::Edits(edits.into_iter().map(edit).chain(in_variables).collect()))
        }
        EditQuestion::Format => {
            let changes = format::changes(&text.source)?.into_iter();
            let edits = changes.map(|change| Edit { at: Location { file, range: change.gap }, text: change.spaces });
            Some(EditAnswer::Edits(edits.map(edit).collect()))
        }
    };
    Ok(EditReply { answer })
}

/// The page numbers the text of its variables after the files and the expression.
fn renamed_in_variables(checked: &CheckedDocument, caret: Caret, name: &str) -> OrRefusal<Vec<RangeEdit>> {
    let (project, variables) = (&checked.project, Text::new("variables", &checked.document.variables));
    let edit = |bytes| {
        let units = variables.units(bytes);
        RangeEdit {
            range: TextRange { text: project.texts.len(), from: units.start, to: units.end },
            text: name.into(),
        }
    };
    Ok(project.uses_in_declarations(caret, variables.source.text()).map_err(Refusal)?.into_iter().map(edit).collect())
}
