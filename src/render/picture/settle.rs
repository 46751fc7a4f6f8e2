//! Keeping a box where the last picture had it, as far as it can.
//!
//! The tidy layout of `layout.rs` hangs from its root, so a change near the root would move everything. Here each place gets
//! a *shift* from its tidy position. A box wishes for the shift that takes it back to where it was, and a new one goes along
//! with what lies beneath it, or else with its parent. The wishes give way to two rules. Neighbours keep their order and
//! their distance, so no arrows come to cross. And a shift differs from the parent's by no more than some *slack*, so that
//! arrows stay short.

use super::layout::Point;

/// How far the root may stray from the origin. Without a bound, a run would wander off its page.
const STRAY: Point = (320.0, 240.0);
/// The weight of a place that has no wish of its own, where that of an old box is 1.
const LIGHT: f64 = 0.05;

/// How much further an arrow may go than it would in a tidy layout.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slack {
    across: f64,
    down: f64,
}

impl Slack {
    pub(super) const USUAL: Slack = Slack { across: 70.0, down: 90.0 };
    /// The tidy layout only moves as a whole.
    pub(super) const NONE: Slack = Slack { across: 0.0, down: 0.0 };
}

/// A place in a level of the tidy layout.
pub(super) struct Place {
    pub(super) x: f64,
    /// The room that it needs on each side.
    pub(super) half_width: f64,
    /// The place in the level above that it hangs from.
    pub(super) parent: usize,
    /// Where its box was in the last picture.
    pub(super) was: Option<Point>,
}

#[derive(Clone, Copy)]
struct Wish {
    value: f64,
    weight: f64,
}

/// The values that never fall and are nearest to the wishes: each run of wishes that is out of order gets its mean.
fn rising(wishes: impl Iterator<Item = Wish>) -> Vec<f64> {
    let mut runs = Vec::<(Wish, usize)>::new();
    for mut wish in wishes {
        let mut length = 1;
        while let Some((before, more)) = runs.pop_if(|(before, _)| before.value > wish.value) {
            let weight = before.weight + wish.weight;
            wish = Wish { value: (before.value * before.weight + wish.value * wish.weight) / weight, weight };
            length += more;
        }
        runs.push((wish, length));
    }
    runs.into_iter().flat_map(|(wish, length)| std::iter::repeat_n(wish.value.round(), length)).collect()
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The middle of each place of each level.
pub(super) fn across(levels: &[Vec<Place>], slack: Slack) -> Vec<Vec<f64>> {
    let own_wish = |place: &Place| place.was.map(|(x, _)| x - place.x);
    let mut wishes: Vec<Vec<_>> = levels.iter().map(|level| level.iter().map(own_wish).collect()).collect();
    let usual = median(wishes.iter().flatten().flatten().copied().collect()).unwrap_or(0.0);
    for depth in (1..levels.len()).rev() {
        for (index, place) in levels[depth].iter().enumerate() {
            wishes[depth - 1][place.parent] = wishes[depth - 1][place.parent].or(wishes[depth][index]);
        }
    }
    // The root hangs from the shift that suits most boxes.
    let mut shifts = vec![usual.clamp(-STRAY.0, STRAY.0)];
    let mut settled = Vec::new();
    for (level, wishes) in levels.iter().zip(wishes) {
        // Without the room that the places to its left need, keeping a distance is just keeping the order.
        let room = |taken: &mut f64, place: &Place| {
            Some(std::mem::replace(taken, *taken + 2.0 * place.half_width) + place.half_width)
        };
        let rooms = Vec::from_iter(level.iter().scan(0.0, room));
        let wish = |((place, wish), room): ((&Place, Option<f64>), &f64)| {
            let above = shifts[place.parent];
            let shift = wish.unwrap_or(above).clamp(above - slack.across, above + slack.across);
            Wish { value: place.x + shift - room, weight: if place.was.is_some() { 1.0 } else { LIGHT } }
        };
        let middles = rising(level.iter().zip(wishes).zip(&rooms).map(wish)).into_iter().zip(&rooms);
        let middles = Vec::from_iter(middles.map(|(x, room)| x + room));
        shifts = middles.iter().zip(level).map(|(x, place)| x - place.x).collect();
        settled.push(middles);
    }
    settled
}

/// How far each level goes down from its tidy `top`. None comes nearer to the one above.
pub(super) fn down(levels: &[Vec<Place>], tops: &[f64], slack: Slack) -> Vec<f64> {
    let wishes =
        |(level, top): (&Vec<Place>, &f64)| Vec::from_iter(level.iter().filter_map(|it| Some(it.was?.1 - top)));
    let wishes = Vec::from_iter(levels.iter().zip(tops).map(wishes));
    let usual = median(wishes.concat()).unwrap_or(0.0);
    let wish =
        |own: &Vec<f64>| Wish { value: median(own.clone()).unwrap_or(usual), weight: LIGHT.max(own.len() as f64) };
    let mut shifts = rising(wishes.iter().map(wish));
    // The level that is most content stays, and the others come as near to it as the slack asks.
    let anchor =
        (0..shifts.len()).min_by(|&a, &b| (shifts[a] - usual).abs().total_cmp(&(shifts[b] - usual).abs())).unwrap_or(0);
    (anchor + 1..shifts.len()).for_each(|depth| shifts[depth] = shifts[depth].min(shifts[depth - 1] + slack.down));
    (0..anchor).rev().for_each(|depth| shifts[depth] = shifts[depth].max(shifts[depth + 1] - slack.down));
    let excess = shifts[0] - shifts[0].clamp(-STRAY.1, STRAY.1);
    shifts.iter().map(|shift| shift - excess).collect()
}
