//! The data in the player's page. `viz/protocol.ts` has the same types for the scripts.

use serde::Serialize;

/// Defines a struct whose JSON is an array of its fields, for what a page holds thousands of.
macro_rules! json_array {
    ($(#[doc = $doc:literal])* $visibility:vis struct $name:ident { $($field_visibility:vis $field:ident: $type:ty,)* }) => {
        $(#[doc = $doc])*
        #[derive(Debug)]
        $visibility struct $name { $($field_visibility $field: $type,)* }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&($(&self.$field,)*), serializer)
            }
        }

        /// A tuple with labels, which `ts-rs` cannot derive.
        #[cfg(test)]
        impl ts_rs::TS for $name {
            type WithoutGenerics = Self;
            type OptionInnerType = Self;

            fn name(_: &ts_rs::Config) -> String {
                stringify!($name).into()
            }

            fn docs() -> Option<String> {
                let docs = concat!($($doc),*);
                (!docs.is_empty()).then(|| format!("/**{docs} */\n"))
            }

            fn inline(config: &ts_rs::Config) -> String {
                format!("[{}]", [$(format!("{}: {}", stringify!($field), <$type>::name(config))),*].join(", "))
            }

            fn decl(config: &ts_rs::Config) -> String {
                format!("type {} = {};", Self::name(config), Self::inline(config))
            }

            fn output_path() -> Option<std::path::PathBuf> {
                Some(stringify!($name).into())
            }
        }
    };
}
pub(crate) use json_array;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Recording {
    /// The SVG document after a picture's items.
    pub(crate) closing: &'static str,
    /// Markup and source text, which frames refer to by index.
    pub(crate) strings: Vec<String>,
    pub(crate) runs: Vec<RecordedRun>,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct RecordedRun {
    pub(crate) strategy: &'static str,
    /// What tells it from a run of another expression.
    pub(crate) name: Option<String>,
    pub(crate) assign: &'static str,
    pub(crate) frames: Vec<RecordedFrame>,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct RecordedFrame {
    #[serde(flatten)]
    pub(crate) picture: StepPicture,
    /// The text before the next redex and, if that is shown, the redex and the text after it.
    pub(crate) term: Vec<String>,
    pub(crate) approximant: String,
    pub(crate) source: Option<SourceMark>,
}

/// What the player and the playground both show of a step.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct StepPicture {
    pub(crate) items: Vec<PictureItem>,
    pub(crate) step: u64,
    pub(crate) bounds: PixelBounds,
    /// The next redex, and that with its receiver.
    pub(crate) focus: [PixelBounds; 2],
    /// The SVG document up to the items, as indices into the strings.
    pub(crate) opening: Vec<usize>,
    /// The number of nodes in the graph.
    pub(crate) size: usize,
    /// If the picture shows the machine.
    pub(crate) machine: Option<MachineState>,
    pub(crate) next: Option<NextStep>,
    /// `normal`, `head` or `stuck`, if the run ends here.
    pub(crate) end: Option<&'static str>,
    /// Names stand between backticks.
    pub(crate) sentence: String,
    /// Under a book, all the rules of the next step. They are shown in the place of the approximant. In place
    /// there is neither, so it is empty.
    pub(crate) by: Option<String>,
}

json_array! {
    /// A box or an edge. Its key is the same from step to step. Its markup, and that of the fog beneath it, are indices
    /// into the strings. The points are a box's anchor or an edge's Bézier points, as x, y, x, y, ...
    pub(crate) struct PictureItem {
        pub(crate) key: String,
        pub(crate) markup: usize,
        pub(crate) fog: Option<usize>,
        pub(crate) points: Vec<i64>,
    }
}

json_array! {
    pub(crate) struct PixelBounds {
        pub(crate) left: i64,
        pub(crate) top: i64,
        pub(crate) right: i64,
        pub(crate) bottom: i64,
    }
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) struct NextStep {
    pub(crate) rule: &'static str,
    pub(crate) is_call: bool,
    pub(crate) member: String,
    pub(crate) place: String,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct MachineState {
    /// The transition that led here.
    pub(crate) heading: String,
    /// How many transitions have been made since the step.
    pub(crate) moves: usize,
    /// The number of frames.
    pub(crate) depth: usize,
}

/// A source text, with the method that the next step runs or stands in, and the site of that step's redex.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct SourceMark {
    pub(crate) name: String,
    /// An index into the strings.
    pub(crate) text: usize,
    /// The number of the text's first line.
    pub(crate) line: usize,
    pub(crate) method: Option<Offsets>,
    pub(crate) site: Option<Offsets>,
}

json_array! {
    /// A part of a string, in UTF-16 units, as JavaScript counts.
    pub(crate) struct Offsets {
        pub(crate) from: usize,
        pub(crate) to: usize,
    }
}
