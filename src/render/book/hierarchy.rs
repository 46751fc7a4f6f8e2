//! The class hierarchy as a picture. It runs from left to right, since a hierarchy is most often wide and shallow.

use crate::{
    program::table::ClassTable,
    render::markup::{self, BLUE, BLUE_TINT, BOLD, INK, LINE, MUTED, PAPER, text, text_width},
    term::names::ClassId,
    words::{clipped, counted},
};

const MAX_CLASSES: usize = 200;
const MAX_MEMBERS: usize = 8;
const COLUMNS: usize = 36;
const SIZE: f64 = 12.0;
const LINE_HEIGHT: f64 = 17.0;
const TITLE_HEIGHT: f64 = 23.0;
const PADDING: f64 = 8.0;
/// The room between two columns of boxes, and between two boxes of a column.
const COLUMN_GAP: f64 = 34.0;
const ROW_GAP: f64 = 8.0;

struct ClassBox {
    name: String,
    /// The fields and the methods that the class declares itself.
    members: Vec<String>,
    parent: Option<usize>,
    depth: usize,
    top: f64,
}

impl ClassBox {
    fn width(&self) -> f64 {
        let widest = self.members.iter().chain([&self.name]).map(|line| text_width(line, SIZE)).fold(0.0, f64::max);
        (widest + 2.0 * PADDING).ceil()
    }

    fn height(&self) -> f64 {
        TITLE_HEIGHT + if self.members.is_empty() { 0.0 } else { self.members.len() as f64 * LINE_HEIGHT + 6.0 }
    }

    fn svg(&self, left: f64) -> String {
        let (top, width) = (self.top, self.width());
        let rectangle = |height: f64, fill| {
            format!(
                r#"<rect x="{left}" y="{top}" width="{width}" height="{height}" rx="4" fill="{fill}" stroke="{BLUE}"/>"#
            )
        };
        let mut out = rectangle(self.height(), PAPER) + &rectangle(TITLE_HEIGHT, BLUE_TINT);
        out += &text((left + PADDING, top + 16.0), SIZE, INK, BOLD, &self.name);
        for (row, member) in (1..).zip(&self.members) {
            out +=
                &text((left + PADDING, top + TITLE_HEIGHT + f64::from(row) * LINE_HEIGHT - 2.0), SIZE, INK, "", member);
        }
        out + "\n"
    }
}

fn members(table: &ClassTable, class: ClassId) -> Vec<String> {
    let fields = table.fields(class).into_iter().filter(|field| field.owner == class);
    let fields = fields.map(|field| format!("{} {}", table.class_name(field.class), table.text(field.name)));
    let methods = table.own_methods(class).iter().map(|method| table.signature(method));
    let mut members: Vec<_> = fields.chain(methods).map(|member| clipped(&member, COLUMNS)).collect();
    if members.len() > MAX_MEMBERS {
        let rest = members.drain(MAX_MEMBERS - 1..).count();
        members.push(format!("… and {rest} more"));
    }
    members
}

/// Classes are numbered in pre-order. So a first subclass stands beside its superclass, and any other below all so far.
fn boxes(table: &ClassTable) -> Vec<ClassBox> {
    let (mut boxes, mut bottom) = (Vec::<ClassBox>::new(), 0.0);
    for class in table.classes().take(MAX_CLASSES) {
        let parent = table.class(class).parent.map(|parent| parent.0 as usize);
        let top =
            parent.filter(|&parent| parent + 1 == boxes.len()).map_or(bottom + ROW_GAP, |parent| boxes[parent].top);
        let (name, depth) =
            (clipped(table.class_name(class), COLUMNS), parent.map_or(0, |parent| boxes[parent].depth + 1));
        let placed = ClassBox { name, members: members(table, class), parent, depth, top };
        bottom = f64::max(bottom, top + placed.height());
        boxes.push(placed);
    }
    boxes
}

pub(crate) fn svg(table: &ClassTable) -> String {
    let (boxes, mut lefts, mut body) = (boxes(table), vec![PADDING], String::new());
    for depth in 0..=boxes.iter().map(|it| it.depth).max().unwrap_or(0) {
        let widest = boxes.iter().filter(|it| it.depth == depth).map(ClassBox::width).fold(0.0, f64::max);
        lefts.push(lefts[depth] + widest + COLUMN_GAP);
    }
    for class in &boxes {
        if let Some(parent) = class.parent.map(|parent| &boxes[parent]) {
            let (left, tip) = (lefts[class.depth], lefts[parent.depth] + parent.width());
            let (from, to, bend) = (class.top + TITLE_HEIGHT / 2.0, parent.top + TITLE_HEIGHT / 2.0, left - 14.0);
            // As in UML, a hollow arrowhead points at the superclass.
            body += &format!(r#"<path d="M{left} {from}H{bend}V{to}H{tip}" fill="none" stroke="{LINE}"/>"#);
            body += &format!(r#"<path d="M{tip} {to}l10 -5v10z" fill="{PAPER}" stroke="{LINE}"/>"#);
        }
        body += &class.svg(lefts[class.depth]);
    }
    let mut width = lefts[lefts.len() - 1] - COLUMN_GAP + PADDING;
    let mut height = boxes.iter().map(|it| it.top + it.height()).fold(0.0, f64::max) + PADDING;
    if table.classes().len() > boxes.len() {
        let rest = format!("… and {} more", counted(table.classes().len() - boxes.len(), "class"));
        body += &text((PADDING, height + SIZE), SIZE, MUTED, "", &rest);
        (width, height) = (width.max(text_width(&rest, SIZE).ceil() + 2.0 * PADDING), height + LINE_HEIGHT + PADDING);
    }
    markup::document(width, height, "The class hierarchy", "") + &body + "</svg>\n"
}
