//! Practice's other exercise: a student builds a typing derivation from its conclusion upwards.
//!
//! Each typing has two *blanks*: its rule and its class. The right rule uncovers the typings above the bar. A look-up or a side
//! condition would give their classes away, so it appears only once those are filled in.

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use super::{
    OrRefusal, Refusal,
    document::CheckedDocument,
    replies::{ProofTree, TextRange},
};
use crate::{
    book::{
        claim::{Claim, Subject},
        names,
        proof::Proof,
        tree::Tree,
    },
    render::proof::Outline,
    term::{book::Book, graph::NodeId, print::Style},
    words::{counted, did_you_mean},
};

/// The most nodes that the term may have. No page has room for more.
const MAX_NODES: u64 = 100;

/// A person's progress is stored as a list of these, so their form must stay.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Blank {
    /// The subterm, counting from 0, from the left and the outside.
    part: usize,
    wants: Wanted,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub(super) enum Wanted {
    Rule,
    Class,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct BuildingReply {
    tree: ProofTree,
    /// Those that can be filled in now, in the order in which one would.
    open: Vec<OpenBlank>,
    rules: Vec<&'static str>,
    classes: Vec<String>,
    /// What has been built, as `mark` reads it.
    text: String,
    /// Once it is finished.
    latex: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct OpenBlank {
    blank: Blank,
    question: String,
    /// Each gives more away than the one before.
    hints: Vec<String>,
}

/// What is wrong with an attempt to fill a blank in, unless it is right.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct FillingReply {
    objection: Option<String>,
}

struct Builder<'a> {
    checked: &'a CheckedDocument,
    proof: Proof,
    book: Book,
    /// The node of each part.
    parts: Vec<NodeId>,
    filled: HashSet<Blank>,
    style: Style,
    open: Vec<OpenBlank>,
    text: String,
}

pub(super) fn exercise(checked: &CheckedDocument, filled: &[Blank], style: Style) -> OrRefusal<BuildingReply> {
    let mut builder = Builder::new(checked, filled, style)?;
    let tree = builder.tree(builder.proof.root, 0);
    let Builder { proof, open, text, .. } = builder;
    Ok(BuildingReply {
        tree,
        rules: names::TYPING.iter().map(|rule| rule.name).collect(),
        classes: proof.scope.table.class_names().map(String::from).collect(),
        latex: open.is_empty().then(|| Outline::default().style(style).fragment(true).book_latex(&[proof]) + "\n"),
        open,
        text,
    })
}

pub(super) fn fill(checked: &CheckedDocument, blank: Blank, answer: &str) -> OrRefusal<FillingReply> {
    let (Builder { proof, book, parts, .. }, answer) = (Builder::new(checked, &[], Style::default())?, answer.trim());
    let node = *parts.get(blank.part).ok_or_else(|| Refusal("The term has no such part.".into()))?;
    let (claim, table) = (Claim::of_main(node), &proof.scope.table);
    let objection = match (blank.wants, table.class_named(answer)) {
        (Wanted::Rule, _) => proof.objection_to_rule(claim, book, answer),
        (Wanted::Class, Some(class)) => proof.objection_to_class(claim, class).map(|objection| objection.reason),
        (Wanted::Class, None) => {
            let near = did_you_mean(answer, table.class_names()).map(|hint| format!("; {hint}"));
            Some(format!("there is no class `{answer}`{}", near.unwrap_or_default()))
        }
    };
    Ok(FillingReply { objection })
}

impl<'a> Builder<'a> {
    fn new(checked: &'a CheckedDocument, filled: &[Blank], style: Style) -> OrRefusal<Self> {
        let (book, main) = (checked.book()?, checked.main()?);
        if main.tree_size() > MAX_NODES {
            return Err(Refusal(format!(
                "This term is too large to type by hand: it has over {}.",
                counted(MAX_NODES, "part")
            )));
        }
        let (proof, parts, filled) =
            (Tree::from(main).typing(), main.graph.pre_order(), filled.iter().copied().collect());
        Ok(Builder { checked, proof, book, parts, filled, style, open: Vec::new(), text: String::new() })
    }

    /// The part that a typing is about.
    fn part(&self, claim: Claim) -> Option<usize> {
        self.parts.iter().position(|&node| claim == Claim::of_main(node))
    }

    fn tree(&mut self, claim: Claim, depth: usize) -> ProofTree {
        let (inference, indent) = (self.proof.inference(claim), "  ".repeat(depth));
        let (written, range) = (self.proof.judgement(claim, self.style), self.range(claim));
        let (mut judgement, mut plain) = (written.marked(), written.plain());
        let Some(part) = self.part(claim) else {
            self.text += &format!("{indent}{plain}\n");
            return ProofTree {
                rule: None,
                judgement,
                holds: true,
                range,
                is_cut: false,
                premises: Vec::new(),
                blanks: Vec::new(),
            };
        };
        let [rule, class] = [Wanted::Rule, Wanted::Class]
            .map(|wants| Some(Blank { part, wants }).filter(|it| !self.filled.contains(it)));
        if class.is_some() {
            [&mut judgement, &mut plain]
                .into_iter()
                .for_each(|text| text.truncate(text.rfind(" : ").map_or(0, |colon| colon + 3)));
            plain.push('?');
        }
        self.text += &format!(
            "{indent}{plain}{}\n",
            if rule.is_none() { format!("   ({})", inference.rule) } else { String::new() }
        );
        self.open.extend(rule.map(|blank| self.open_blank(blank, claim)));
        let has_class = |premise: Claim| {
            self.part(premise).is_none_or(|part| self.filled.contains(&Blank { part, wants: Wanted::Class }))
        };
        let are_all_typed = inference.premises.iter().all(|&premise| has_class(premise));
        let shown = Vec::from_iter(
            inference.premises.iter().filter(|&&it| rule.is_none() && (are_all_typed || self.part(it).is_some())),
        );
        let premises = shown.into_iter().map(|&premise| self.tree(premise, depth + 1)).collect();
        self.open.extend(class.map(|blank| self.open_blank(blank, claim)));
        let (name, blanks) =
            (if rule.is_some() { "" } else { inference.rule }, rule.into_iter().chain(class).collect());
        ProofTree { rule: Some(name), judgement, holds: true, range, is_cut: false, premises, blanks }
    }

    fn range(&self, claim: Claim) -> Option<TextRange> {
        self.checked.range(&self.proof.scope.sources, self.proof.span(claim))
    }

    fn open_blank(&self, blank: Blank, claim: Claim) -> OpenBlank {
        let (proof, node, rule) = (&self.proof, self.parts[blank.part], self.proof.inference(claim).rule);
        let term = proof.term(Subject::Main, node, self.style.brief());
        let (question, hints) = match blank.wants {
            Wanted::Rule => {
                let purpose = names::TYPING.iter().find(|it| it.name == rule).map_or("", |it| it.purpose);
                let form = format!(
                    "{} has one rule for each form of term, and three for a cast. Look at what is done last.",
                    self.book
                );
                (
                    format!("Which rule types `{term}`?"),
                    vec![form, format!("You need the rule that {purpose}."), format!("It is {rule}.")],
                )
            }
            Wanted::Class => {
                let whence = proof.source_of_class(claim);
                let is_lookup = |premise: &Claim| {
                    matches!(premise, Claim::Mtype { .. }) || (rule == "T-Field" && matches!(premise, Claim::Fields(_)))
                };
                let lookup = proof.inference(claim).premises.into_iter().find(is_lookup);
                let lookup = lookup.map(|premise| format!("Here {}.", proof.judgement(premise, self.style).marked()));
                let answer = format!("So {}.", proof.judgement(claim, self.style.brief()).marked());
                (
                    format!("Which class does `{term}` have?"),
                    [format!("Recall that {whence}.")].into_iter().chain(lookup).chain([answer]).collect(),
                )
            }
        };
        OpenBlank { blank, question, hints }
    }
}
