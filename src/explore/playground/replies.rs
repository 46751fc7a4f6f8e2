//! What the playground says to its page. `viz/protocol.ts` has the same types for the scripts.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::building::{Blank, BuildingReply, FillingReply};
use crate::{
    ide::complete::Sort,
    render::player::data::{Offsets, StepPicture, json_array},
};

/// The page knows what it asked, so a reply does not say which kind it is.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub(super) enum Reply {
    Error(ErrorReply),
    Hello(HelloReply),
    Decode(SourceFile),
    Check(CheckReply),
    Edit(EditReply),
    Step(StepReply),
    Approximate(ApproximantReply),
    Derive(DerivationReply),
    NeedsCast(CastReply),
    Figure(FigureReply),
    Memory(MemoryReply),
    Compare(ComparisonReply),
    Analyse(AnalysesReply),
    Slice(SliceReply),
    Paths(PathsReply),
    Sequence(SequenceReply),
    Practice(PracticeReply),
    Attempt(AttemptReply),
    Building(BuildingReply),
    Filling(FillingReply),
    Typing(TypingReply),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct ErrorReply {
    pub(super) error: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct HelloReply {
    pub(super) examples: Vec<ListedExample>,
    /// The key to the pictures, as the items of an HTML list.
    pub(super) key: String,
    /// CSS for the pictures.
    pub(super) style: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct ListedExample {
    pub(super) name: &'static str,
    pub(super) summary: &'static str,
    pub(super) file: String,
    pub(super) text: String,
    /// Whether it needs no more than the books have.
    pub(super) is_fj: bool,
    /// Whether it is there to show assignment in place.
    pub(super) is_in_place: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SourceFile {
    pub(super) name: String,
    pub(super) text: String,
}

// The editor.

json_array! {
    /// A part of one of the files or, after the last of them, of the expression. Offsets are in UTF-16 units.
    pub(super) struct TextRange {
        pub(super) text: usize,
        pub(super) from: usize,
        pub(super) to: usize,
    }
}

json_array! {
    /// A part of a text, and its class in the page's style sheet.
    pub(super) struct Stretch {
        pub(super) from: usize,
        pub(super) to: usize,
        pub(super) look: &'static str,
    }
}

/// All that the editor shows beside the text.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct CheckReply {
    /// For each file, and then for the expression.
    pub(super) colours: Vec<Vec<Stretch>>,
    pub(super) messages: Vec<EditorMessage>,
    pub(super) is_valid: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub(super) methods: Option<Vec<ListedMethod>>,
    pub(super) mains: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct ListedMethod {
    pub(super) name: String,
    pub(super) range: Option<TextRange>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct EditorMessage {
    pub(super) is_error: bool,
    /// Whether it finds no fault, and only explains.
    pub(super) is_hint: bool,
    pub(super) text: String,
    pub(super) hints: Vec<String>,
    pub(super) place: Option<String>,
    pub(super) range: Option<TextRange>,
    pub(super) fix: Option<QuickFix>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct QuickFix {
    pub(super) title: String,
    #[serde(flatten)]
    pub(super) edit: RangeEdit,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct RangeEdit {
    pub(super) range: TextRange,
    pub(super) text: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct EditReply {
    /// There is none if there is nothing to say.
    pub(super) answer: Option<EditAnswer>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub(super) enum EditAnswer {
    Completions(Completions),
    Hover(HoverText),
    Signature(SignatureText),
    Range(TextRange),
    Ranges(Vec<TextRange>),
    Edits(Vec<RangeEdit>),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Completions {
    pub(super) range: TextRange,
    pub(super) suggestions: Vec<SuggestedName>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SuggestedName {
    pub(super) name: String,
    #[cfg_attr(test, ts(as = "String"))]
    pub(super) sort: Sort,
    pub(super) detail: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct HoverText {
    pub(super) range: TextRange,
    pub(super) declaration: Option<String>,
    pub(super) notes: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SignatureText {
    pub(super) label: String,
    /// Where the label has the parameter that is being typed.
    pub(super) active: Option<Offsets>,
}

// Steps.

/// A place in a reduction, in terms of the calculus alone. Links store it, so its keys and their meanings stay.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Position {
    /// The strategy at step 0.
    pub(super) strategy: String,
    pub(super) seed: u32,
    /// In the order of their steps.
    pub(super) choices: Vec<Choice>,
    pub(super) step: u64,
    /// If the machine is shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub(super) machine: Option<MachineView>,
    /// A second run may have its own, in the place of the program's.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub(super) expression: Option<String>,
    /// Where assignment is in place, a second run may have `copy`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub(super) assign: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct MachineView {
    /// How many transitions have been made since the step.
    pub(super) moves: u64,
    pub(super) keeps_garbage: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub(super) enum Choice {
    /// From step `at`, this one of the term's redexes was contracted, counting from 0, from the left and the outside.
    Redex {
        at: u64,
        redex: usize,
    },
    /// From step `at`, this one of all the term's nodes, counted in the same way, was evaluated for so many steps.
    Force {
        at: u64,
        force: usize,
        steps: u64,
    },
    Strategy {
        at: u64,
        strategy: String,
    },
}

/// What the page asks of its runs.
#[derive(Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub(super) enum Action {
    Show,
    Forward(u64),
    /// From the run that is furthest on, so that one which has ended waits for the other.
    Back(u64),
    /// These two count the machine's transitions.
    Advance(u64),
    Retreat(u64),
    Goto(u64),
    End,
    Over,
    Out,
    Collect,
    Force {
        run: usize,
        node: usize,
    },
    Until(Vec<String>),
    Contract {
        run: usize,
        redex: usize,
    },
    Switch {
        run: usize,
        strategy: String,
    },
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct StepReply {
    /// One for each run.
    pub(super) frames: Vec<LiveFrame>,
    /// Why a run did not get as far as was asked.
    pub(super) notice: Option<String>,
}

/// What the player shows of a step, and how its boxes, its term and the source belong together.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct LiveFrame {
    #[serde(flatten)]
    pub(super) picture: StepPicture,
    pub(super) spots: Vec<PictureSpot>,
    pub(super) term: Vec<TermPiece>,
    /// Those that the spots and the term refer to, by index.
    pub(super) nodes: Vec<TermNode>,
    pub(super) site: Option<TextRange>,
    pub(super) method: Option<TextRange>,
    pub(super) approximant: String,
    /// Those that can be chosen.
    pub(super) strategies: Vec<&'static str>,
    pub(super) strategy: &'static str,
    pub(super) dot: String,
    pub(super) strings: Vec<String>,
    pub(super) closing: &'static str,
    pub(super) position: Position,
    /// The chain of calls, if it was asked for or the run is stuck.
    pub(super) calls: Option<Vec<CallLine>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct CallLine {
    pub(super) text: String,
    pub(super) range: Option<TextRange>,
    pub(super) is_heading: bool,
}

/// A heap profile. Its steps lie evenly from `left` to `right`.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct MemoryReply {
    pub(super) svg: String,
    pub(super) left: f64,
    pub(super) right: f64,
    pub(super) steps: u64,
    /// The step at which the heap is fullest.
    pub(super) peak: u64,
    /// Why it does not reach the end of the run.
    pub(super) notice: Option<String>,
}

/// A box, or a value in one of its ports.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct PictureSpot {
    pub(super) key: String,
    pub(super) node: usize,
    pub(super) opens: bool,
    /// Its x, y, width and height.
    pub(super) area: [f64; 4],
}

/// A term is a flat list of these: text, a node's index where it starts, and `null` where it ends.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub(super) enum TermPiece {
    Text(String),
    NodeStart(usize),
    NodeEnd,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct TermNode {
    pub(super) id: u64,
    pub(super) range: Option<TextRange>,
    /// Its number among the term's redexes.
    pub(super) redex: Option<usize>,
    /// If it is an access, assignment, call or cast, its number among all the nodes.
    pub(super) pending: Option<usize>,
    pub(super) step: Option<String>,
    pub(super) is_next: bool,
}

// The tabs of pFJ.

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct ApproximantReply {
    pub(super) approximant: String,
    pub(super) notes: Vec<String>,
    /// The approximant at each depth, from 0.
    pub(super) chain: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct DerivationReply {
    /// `yes`, `no` or `unknown`.
    pub(super) verdict: String,
    pub(super) class: String,
    pub(super) predicate: Option<String>,
    pub(super) reason: Option<EditorMessage>,
    pub(super) is_due_to_languages: bool,
    pub(super) caveat: Option<&'static str>,
    pub(super) limit: Option<String>,
    pub(super) approximant: Option<String>,
    pub(super) root: Option<usize>,
    /// Some of the derivation's steps, by their numbers.
    pub(super) steps: Option<BTreeMap<usize, DerivationStep>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct DerivationStep {
    pub(super) rule: &'static str,
    pub(super) brief: String,
    pub(super) judgement: String,
    pub(super) is_typing: bool,
    pub(super) premises: Vec<usize>,
}

/// There is no derivation, because it would need a rule for this cast.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct CastReply {
    pub(super) cast: EditorMessage,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct FigureReply {
    pub(super) svg: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct ComparisonReply {
    pub(super) rows: Vec<ComparisonRow>,
    /// The same for the other expression, if there is one.
    pub(super) others: Vec<ComparisonRow>,
    pub(super) growth: Option<GrowthSuggestion>,
    /// In place, the rows are the two assignments. This says whether they agree.
    pub(super) verdict: Option<String>,
    /// If they do not, the places of the read and of the write.
    pub(super) places: Vec<EditorMessage>,
}

json_array! {
    pub(super) struct ComparisonRow {
        pub(super) strategy: &'static str,
        pub(super) outcome: String,
        pub(super) steps: String,
        pub(super) allocated: String,
        pub(super) peak: String,
        pub(super) stack: String,
        pub(super) result: String,
    }
}

/// An expression with `?` for its input, and how to build inputs of each size.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct GrowthSuggestion {
    pub(super) expression: String,
    pub(super) zero: String,
    pub(super) succ: String,
}

/// The picture of all reductions. Its caption is also given apart, so that the page can keep that in view.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct PathsReply {
    pub(super) svg: String,
    pub(super) title: String,
    pub(super) routes: Vec<RouteKey>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct RouteKey {
    pub(super) letter: String,
    pub(super) colour: String,
    pub(super) words: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct AnalysesReply {
    pub(super) methods: Vec<MethodClaims>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SliceReply {
    pub(super) dead: Vec<TextRange>,
    /// The program with Ω for what is dead.
    pub(super) slice: Option<String>,
    /// What is said of the slice.
    pub(super) words: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct MethodClaims {
    pub(super) method: String,
    pub(super) needs: Vec<String>,
    pub(super) ignores: Vec<String>,
    pub(super) terminates: String,
    pub(super) reason: String,
    /// A call that never ends under `strict`.
    pub(super) loops_on: Option<String>,
    pub(super) range: Option<TextRange>,
}

// The tabs of the books.

/// The lines for the page, and the same as text and as LaTeX for copying.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SequenceReply {
    pub(super) lines: Vec<SequenceLine>,
    pub(super) end: Option<&'static str>,
    pub(super) text: String,
    pub(super) latex: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SequenceLine {
    pub(super) step: u64,
    /// The text before the redex that is contracted next and, if there is one, the redex and the text after it.
    pub(super) term: Vec<String>,
    pub(super) by: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct PracticeReply {
    #[serde(flatten)]
    pub(super) sequence: SequenceReply,
    /// Why there is no next step, if there is none.
    pub(super) ending: Option<String>,
    /// Why there is one, if the chosen strategy has none.
    pub(super) note: Option<String>,
    /// The last term, in which the student picks the redex.
    pub(super) choices: Vec<PracticePiece>,
    pub(super) hints: Vec<String>,
}

/// Text, a node where it starts, or `null` where it ends. Each access, call and cast has a name, redex or not.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub(super) enum PracticePiece {
    Text(String),
    NodeStart { node: usize, name: Option<String> },
    NodeEnd,
}

/// A right attempt gets the action that takes its step.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
pub(super) enum AttemptReply {
    Right {
        action: Action,
    },
    /// One that cannot be read has the `column` of the error, from 1.
    Wrong {
        mistake: String,
        reason: String,
        column: Option<usize>,
    },
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct TypingReply {
    /// The classes, as SVG.
    pub(super) hierarchy: String,
    pub(super) derivation: Option<TypingDerivation>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct TypingDerivation {
    pub(super) tree: ProofTree,
    pub(super) failure: Option<EditorMessage>,
    pub(super) text: String,
    pub(super) latex: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct ProofTree {
    /// A side condition has none.
    pub(super) rule: Option<&'static str>,
    /// What belongs to the program stands between backticks.
    pub(super) judgement: String,
    pub(super) holds: bool,
    pub(super) range: Option<TextRange>,
    /// Whether its premises are left out.
    pub(super) is_cut: bool,
    pub(super) premises: Vec<ProofTree>,
    /// In an exercise, what is left to fill in. The judgement then ends before its class, or the rule is empty.
    pub(super) blanks: Vec<Blank>,
}
