//! The answers about one document, in the protocol's types.

use std::sync::Arc;

use lsp_types as lsp;

use super::{
    Code, Refusal,
    client::Client,
    workspace::{Member, Reading},
};
use crate::{
    ide::{
        Caret, Location, Project,
        complete::{Completion, Signature, Sort, Suggestion},
        format,
        highlight::Highlight,
        outline::MemberKind,
        text::LineColumn,
    },
    syntax::diagnostic::{Diagnostic, Topic},
};

/// A program, and what it was made from.
pub(super) struct Files {
    pub(super) project: Project,
    pub(super) reading: Reading,
}

/// One file of a program.
#[derive(Clone)]
pub(super) struct Document {
    pub(super) files: Arc<Files>,
    pub(super) file: usize,
    pub(super) client: Client,
}

pub(super) type Answer<T> = Result<Option<T>, Refusal>;

pub(super) fn line_column(position: lsp::Position) -> LineColumn {
    LineColumn { line: position.line as usize, column: position.character as usize }
}

impl Document {
    pub(super) fn project(&self) -> &Project {
        &self.files.project
    }

    pub(super) fn members(&self) -> &[Member] {
        &self.files.reading.members
    }

    pub(super) fn caret(&self, position: lsp::Position) -> Caret {
        let text = &self.project().texts[self.file];
        Caret { file: self.file, offset: text.byte(text.unit(line_column(position))) }
    }

    pub(super) fn range(&self, at: &Location) -> lsp::Range {
        let text = &self.project().texts[at.file];
        let position = |unit| {
            let LineColumn { line, column } = text.line_column(unit);
            lsp::Position::new(line as u32, column as u32)
        };
        let units = text.units(at.range.clone());
        lsp::Range::new(position(units.start), position(units.end))
    }

    fn location(&self, at: &Location) -> lsp::Location {
        lsp::Location::new(self.members()[at.file].uri.clone(), self.range(at))
    }

    /// The message in the protocol's form, if it is about this file. One with no place is put at the start.
    pub(super) fn diagnostic(&self, message: &Diagnostic) -> Option<lsp::Diagnostic> {
        let (sources, span) = message.located();
        let at = self.project().locate(sources, span).unwrap_or(Location { file: self.file, range: 0..0 });
        let related = message.other_places().iter().filter_map(|(span, words)| {
            let location = self.location(&self.project().locate(sources, *span)?);
            Some(lsp::DiagnosticRelatedInformation { location, message: words.clone() })
        });
        let lines =
            [message.message()].into_iter().chain(message.label()).chain(message.hints().iter().map(String::as_str));
        (at.file == self.file).then(|| lsp::Diagnostic {
            range: self.range(&at),
            severity: Some(if message.is_error() {
                lsp::DiagnosticSeverity::ERROR
            } else if message.is_note() {
                lsp::DiagnosticSeverity::HINT
            } else {
                lsp::DiagnosticSeverity::WARNING
            }),
            source: Some("pfj-machine".into()),
            message: Vec::from_iter(lines).join("\n"),
            related_information: Some(Vec::from_iter(related))
                .filter(|related| self.client.has_related_places && !related.is_empty()),
            ..Default::default()
        })
    }

    pub(super) fn diagnostics(&self) -> Vec<lsp::Diagnostic> {
        let messages = self.project().messages().reword(|topic, hint| match topic {
            Topic::Files => "remove this line, and list the program's files together in pfj.json".into(),
            Topic::FreeVariable(_) => "a main expression in a file has no variables".into(),
            Topic::InPlace => format!("{hint}; for that, run with `--assign in-place`"),
            _ => hint.into(),
        });
        let warning = |message: String| lsp::Diagnostic {
            severity: Some(lsp::DiagnosticSeverity::WARNING),
            ..lsp::Diagnostic::new_simple(lsp::Range::default(), message)
        };
        let own: Vec<_> = messages.iter().filter_map(|message| self.diagnostic(message)).collect();
        // Otherwise an error in a file that is not open would show nowhere.
        let elsewhere = messages.iter().find(|message| message.is_error()).filter(|_| own.is_empty());
        let elsewhere =
            elsewhere.and_then(|error| Some(format!("{} has an error: {}", error.place()?.short(), error.message())));
        self.files.reading.problems.iter().cloned().chain(elsewhere).map(warning).chain(own).collect()
    }

    pub(super) fn hover(&self, params: lsp::HoverParams) -> Answer<lsp::Hover> {
        Ok(self.project().hover(self.caret(params.text_document_position_params.position)).map(|hover| {
            let (kind, declaration) = match self.client.has_markdown {
                true => (lsp::MarkupKind::Markdown, hover.declaration.map(|text| format!("```java\n{text}\n```"))),
                false => (lsp::MarkupKind::PlainText, hover.declaration),
            };
            let mut value = Vec::from_iter(declaration.into_iter().chain(hover.notes)).join("\n\n");
            value.retain(|letter| self.client.has_markdown || letter != '`');
            let contents = lsp::HoverContents::Markup(lsp::MarkupContent { kind, value });
            lsp::Hover { contents, range: Some(self.range(&hover.at)) }
        }))
    }

    pub(super) fn completion(&self, params: lsp::CompletionParams) -> Answer<lsp::CompletionResponse> {
        let Completion { replaces, suggestions } =
            self.project().complete(self.caret(params.text_document_position.position));
        let range = self.range(&replaces);
        let item = |Suggestion { name, sort, detail }| lsp::CompletionItem {
            kind: Some(match sort {
                Sort::Keyword => lsp::CompletionItemKind::KEYWORD,
                Sort::Class => lsp::CompletionItemKind::CLASS,
                Sort::Field => lsp::CompletionItemKind::FIELD,
                Sort::Method => lsp::CompletionItemKind::METHOD,
                Sort::Variable => lsp::CompletionItemKind::VARIABLE,
            }),
            detail: Some(detail).filter(|detail| !detail.is_empty()),
            text_edit: Some(lsp::TextEdit::new(range, name.clone()).into()),
            label: name,
            ..Default::default()
        };
        Ok(Some(Vec::from_iter(suggestions.into_iter().map(item)).into()))
    }

    pub(super) fn signature(&self, params: lsp::SignatureHelpParams) -> Answer<lsp::SignatureHelp> {
        let found = self.project().signature(self.caret(params.text_document_position_params.position));
        Ok(found.map(|Signature { label, parameters, active }| {
            let units = Vec::from_iter(label.encode_utf16());
            let parameter = |range: std::ops::Range<usize>| lsp::ParameterInformation {
                label: match self.client.has_label_offsets {
                    true => lsp::ParameterLabel::LabelOffsets([range.start as u32, range.end as u32]),
                    false => lsp::ParameterLabel::Simple(String::from_utf16_lossy(&units[range])),
                },
                documentation: None,
            };
            let active_parameter = Some(active as u32);
            let signature = lsp::SignatureInformation {
                parameters: Some(parameters.into_iter().map(parameter).collect()),
                label,
                documentation: None,
                active_parameter: active_parameter.filter(|_| self.client.has_active_parameter),
            };
            lsp::SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter }
        }))
    }

    pub(super) fn definition(&self, params: lsp::GotoDefinitionParams) -> Answer<lsp::GotoDefinitionResponse> {
        let found = self.project().definition(self.caret(params.text_document_position_params.position));
        Ok(found.map(|at| self.location(&at).into()))
    }

    pub(super) fn overrides(&self, params: lsp::GotoDefinitionParams) -> Answer<lsp::GotoDefinitionResponse> {
        let found = self.project().overrides(self.caret(params.text_document_position_params.position));
        Ok(Some(Vec::from_iter(found.iter().map(|at| self.location(at))).into()))
    }

    pub(super) fn references(&self, params: lsp::ReferenceParams) -> Answer<Vec<lsp::Location>> {
        let caret = self.caret(params.text_document_position.position);
        Ok(Some(
            self.project()
                .references(caret, params.context.include_declaration)
                .iter()
                .map(|at| self.location(at))
                .collect(),
        ))
    }

    pub(super) fn symbols(&self, _: lsp::DocumentSymbolParams) -> Answer<lsp::DocumentSymbolResponse> {
        let index = self.project().index();
        #[expect(deprecated, reason = "the struct has a field that the protocol has given up")]
        let symbol = |name: &str, kind, detail, [whole, named]: [&Location; 2], children| lsp::DocumentSymbol {
            name: name.into(),
            detail,
            kind,
            tags: None,
            deprecated: None,
            range: self.range(whole),
            selection_range: self.range(named),
            children,
        };
        let member = |number: usize| {
            let it = index.member(number);
            let kind = match it.kind {
                MemberKind::Field => lsp::SymbolKind::FIELD,
                MemberKind::Method => lsp::SymbolKind::METHOD,
                MemberKind::Constructor => lsp::SymbolKind::CONSTRUCTOR,
            };
            symbol(&it.name.text, kind, Some(index.signature(number)), [&it.whole, &it.name.at], None)
        };
        let classes = index.outline.classes[1..].iter().filter(|class| class.whole.file == self.file).map(|it| {
            let (detail, members) =
                (it.extends.as_ref().map(|name| format!("extends {}", name.text)), it.members.clone().map(member));
            symbol(&it.name.text, lsp::SymbolKind::CLASS, detail, [&it.whole, &it.name.at], Some(members.collect()))
        });
        Ok(Some(match self.client.has_nested_symbols {
            true => lsp::DocumentSymbolResponse::Nested(classes.collect()),
            false => lsp::DocumentSymbolResponse::Flat(classes.flat_map(|class| self.flattened(class)).collect()),
        }))
    }

    /// A class, and then its members.
    fn flattened(&self, class: lsp::DocumentSymbol) -> Vec<lsp::SymbolInformation> {
        #[expect(deprecated, reason = "the struct has a field that the protocol has given up")]
        let flat = |symbol: &lsp::DocumentSymbol, container_name| lsp::SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            tags: None,
            deprecated: None,
            location: lsp::Location::new(self.members()[self.file].uri.clone(), symbol.range),
            container_name,
        };
        let members = class.children.iter().flatten().map(|member| flat(member, Some(class.name.clone())));
        [flat(&class, None)].into_iter().chain(members).collect()
    }

    /// A token may not span lines, and each is placed from the one before.
    pub(super) fn tokens(&self, _: lsp::SemanticTokensParams) -> Answer<lsp::SemanticTokensResult> {
        let (text, mut data, mut last) = (self.project().text(self.file), Vec::new(), lsp::Position::default());
        for Highlight { range, role, is_declaration } in self.project().highlights(self.file) {
            let mut next = range.start;
            for line in text[range].split('\n') {
                let lsp::Range { start, end } =
                    self.range(&Location { file: self.file, range: next..next + line.len() });
                next += line.len() + 1;
                if end.character > start.character {
                    data.push(lsp::SemanticToken {
                        delta_line: start.line - last.line,
                        delta_start: start.character - if start.line == last.line { last.character } else { 0 },
                        length: end.character - start.character,
                        token_type: role as u32,
                        token_modifiers_bitset: u32::from(is_declaration),
                    });
                    last = start;
                }
            }
        }
        Ok(Some(lsp::SemanticTokens { result_id: None, data }.into()))
    }

    pub(super) fn renamable(&self, params: lsp::TextDocumentPositionParams) -> Answer<lsp::PrepareRenameResponse> {
        let at = self
            .project()
            .renamable(self.caret(params.position))
            .map_err(|cause| Code::RequestFailed.because(cause))?;
        Ok(Some(lsp::PrepareRenameResponse::Range(self.range(&at))))
    }

    /// A file that does not parse is left as it is. Its errors are on show already, and editors format at each save.
    pub(super) fn format(&self, _: lsp::DocumentFormattingParams) -> Answer<Vec<lsp::TextEdit>> {
        let edit = |change: format::Change| {
            lsp::TextEdit::new(self.range(&Location { file: self.file, range: change.gap }), change.spaces)
        };
        Ok(format::changes(&self.project().texts[self.file].source)
            .ok()
            .map(|changes| changes.into_iter().map(edit).collect()))
    }
}
