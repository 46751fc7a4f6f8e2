//! Seeded random well-typed programs.

use std::sync::Arc;

use fastrand::Rng;
use pfj_machine::{Input, Program, Source, Term};

use super::{Class, Context, Expr, Form, Method, memo::Memo};

/// What a program may use besides objects, fields and calls.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Features {
    pub(crate) casts: bool,
    pub(crate) omega: bool,
    pub(crate) variables: bool,
    /// Hierarchies are deep, and a name is used again wherever that is allowed.
    pub(crate) tangles: bool,
    /// There is no `null` and no assignment. Where nothing else has the right class, a cast that fails stands in.
    pub(crate) is_fj: bool,
}

/// Which labels the predicates of a sample may have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Labels {
    Plain,
    /// Also the hidden ones that the complete system's languages have.
    Hidden,
    /// Also hidden forms of those that are visible, which only the plain system takes.
    Any,
}

#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) seed: u64,
    pub(crate) context: Context,
    pub(crate) main: Expr,
    /// A class that `main` has.
    pub(crate) class: String,
    /// The names and classes of its free variables.
    pub(crate) variables: Vec<(String, String)>,
    /// The predicate of each variable.
    pub(crate) declared: Vec<String>,
    pub(crate) program: Program,
    /// Predicates in the language of `class`.
    pub(crate) goals: Vec<String>,
}

impl Sample {
    pub(crate) fn term(&self) -> &Term {
        &self.program.mains()[0]
    }
}

impl std::fmt::Display for Sample {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "seed {}:\n{}{}", self.seed, self.context, self.main)
    }
}

/// `PFJ_SEEDS=100` tries a hundred times as many programs.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PFJ_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// Programs with every mix of features.
pub(crate) fn samples(count: u64) -> impl Iterator<Item = Arc<Sample>> {
    seeds(count).map(|seed| {
        sample(
            seed,
            Features {
                casts: seed % 2 == 0,
                omega: seed % 5 == 0,
                variables: seed % 3 == 0,
                tangles: seed % 7 == 0,
                is_fj: false,
            },
        )
    })
}

/// Programs without casts, which the predicate system covers; with free variables, or closed.
pub(crate) fn cast_free(count: u64, variables: bool) -> impl Iterator<Item = Arc<Sample>> {
    seeds(count).map(move |seed| {
        sample(seed, Features { casts: false, omega: seed % 7 == 0, variables, tangles: seed % 2 == 1, is_fj: false })
    })
}

/// Programs that the textbooks take.
pub(crate) fn featherweight(count: u64) -> impl Iterator<Item = Arc<Sample>> {
    let features =
        |seed| Features { casts: true, omega: false, variables: seed % 5 == 0, tangles: seed % 7 == 0, is_fj: true };
    seeds(count).map(move |seed| sample(seed, features(seed)))
}

/// Open programs without casts, with hidden labels in the environment and the goals, method entries included.
pub(crate) fn with_labels(count: u64, labels: Labels) -> impl Iterator<Item = Arc<Sample>> {
    let features =
        |seed| Features { casts: false, omega: false, variables: true, tangles: seed % 2 == 1, is_fj: false };
    seeds(count).map(move |seed| labelled_sample(seed, features(seed), labels))
}

fn sample(seed: u64, features: Features) -> Arc<Sample> {
    labelled_sample(seed, features, Labels::Plain)
}

fn labelled_sample(seed: u64, features: Features, labels: Labels) -> Arc<Sample> {
    static SAMPLES: Memo<(Features, Labels), Sample> = Memo::new();
    SAMPLES.get(seed, (features, labels), || generate(seed, features, labels))
}

fn generate(seed: u64, features: Features, labels: Labels) -> Sample {
    let mut generator =
        Generator { rng: Rng::with_seed(seed), context: Context::default(), features, labels, methods: 0 };
    generator.declare();
    generator.define();
    let count = if features.variables { 2 } else { 0 };
    let variables: Vec<_> = (0..count).map(|index| (format!("v{index}"), generator.class())).collect();
    let class = generator.class();
    let main = (0..4).map(|_| generator.expr(&class, &variables, 5, usize::MAX)).max_by_key(Expr::size).unwrap();
    let goals = (0..4).map(|_| generator.predicate(&class, 2)).collect();
    let declared: Vec<_> = variables.iter().map(|(_, class)| generator.entries(class, 3, 8)).collect();
    let (context, text) = (generator.context, main.to_string());
    let input = Input::new().file(Source::new("random", &format!("{context}{text}")));
    let declarations =
        variables.iter().zip(&declared).map(|((name, class), entries)| format!("{name}:{class}:{entries}"));
    let input = declarations.fold(input, |input, declaration| input.variable(&declaration));
    let program = input.check().unwrap_or_else(|errors| panic!("seed {seed} is well typed, but:\n{errors}"));
    Sample { seed, context, main, class, variables, declared, program, goals }
}

struct Generator {
    rng: Rng,
    context: Context,
    features: Features,
    labels: Labels,
    methods: usize,
}

impl Generator {
    fn class(&mut self) -> String {
        self.context.0[self.rng.usize(..self.context.0.len())].name.clone()
    }

    /// Mostly small, but now and then past every special case for few operands.
    fn width(&mut self, wide: usize) -> usize {
        if self.rng.u8(..25) == 0 { wide } else { self.rng.usize(..3) }
    }

    fn declare(&mut self) {
        for index in 0..self.rng.usize(if self.features.tangles { 4..9 } else { 2..6 }) {
            let parent = match index {
                0 => "Object".into(),
                _ if self.features.tangles => format!("K{}", self.rng.usize(index.saturating_sub(2)..index)),
                _ if self.rng.u8(..4) == 0 => "Object".into(),
                _ => self.class(),
            };
            self.context.0.push(Class { name: format!("K{index}"), parent, fields: vec![], methods: vec![] });
        }
        for index in 0..self.context.0.len() {
            // The first class has no fields, so that some terms end in objects and not in nulls.
            for number in 0..if index == 0 { 0 } else { self.width(9) } {
                let class = if self.rng.bool() { "K0".into() } else { self.class() };
                let reused = format!("m{}", self.context.fields(&format!("K{index}")).len());
                self.context.0[index]
                    .fields
                    .push((if self.features.tangles { reused } else { format!("f{index}_{number}") }, class));
            }
            let inherited: Vec<_> = (0..self.methods)
                .filter_map(|m| self.context.method(&format!("K{index}"), &format!("m{m}")).cloned())
                .collect();
            let first = if self.features.tangles { inherited.len() } else { self.methods };
            let mut methods: Vec<_> = inherited.into_iter().filter(|_| self.rng.bool()).collect();
            for number in first..first + self.rng.usize(1..4) {
                let parameters = (0..self.width(5)).map(|number| (format!("x{number}"), self.class())).collect();
                let (name, result) = (format!("m{number}"), self.class());
                methods.push(Method { name, parameters, result, body: Expr(Form::Null, vec![]) });
                self.methods = self.methods.max(number + 1);
            }
            self.context.0[index].methods = methods;
        }
    }

    fn define(&mut self) {
        for class in 0..self.context.0.len() {
            for index in 0..self.context.0[class].methods.len() {
                let Method { name, mut parameters, result, .. } = self.context.0[class].methods[index].clone();
                parameters.push(("this".into(), format!("K{class}")));
                // Calling only earlier methods makes most programs end.
                let callable = if self.rng.u8(..5) == 0 { usize::MAX } else { name[1..].parse().unwrap() };
                self.context.0[class].methods[index].body = self.expr(&result, &parameters, 3, callable);
            }
        }
    }

    /// A normal predicate in the language of `class`.
    fn predicate(&mut self, class: &str, depth: usize) -> String {
        let count = if depth == 0 { 0 } else { self.rng.usize(..3) };
        if self.rng.u8(..6) == 0 { "null".into() } else { self.entries(class, depth, count) }
    }

    fn entries(&mut self, class: &str, depth: usize, count: usize) -> String {
        format!("<{}>", (0..count).map(|_| self.entry(class, depth)).collect::<Vec<_>>().join(", "))
    }

    fn entry(&mut self, class: &str, depth: usize) -> String {
        let holder = self.holder(class);
        let seen_from = holder.as_deref().unwrap_or(class);
        let mut fields: Vec<_> = self.context.fields(seen_from).into_iter().cloned().collect();
        let methods = (0..self.methods).filter_map(|number| self.context.method(seen_from, &format!("m{number}")));
        let mut methods: Vec<_> = methods.cloned().collect();
        if let Some(holder) =
            self.context.0.iter().find(|it| self.labels == Labels::Hidden && Some(&it.name) == holder.as_ref())
        {
            fields.retain(|field| holder.fields.contains(field));
            methods.retain(|method| self.context.method(&holder.parent, &method.name).is_none());
        }
        if fields.is_empty() && methods.is_empty() {
            return self.entry(class, depth);
        }
        let prefix = holder.map_or(String::new(), |holder| format!("{holder}."));
        let index = self.rng.usize(..fields.len() + methods.len());
        let Some(method) = methods.get(index) else {
            let (field, class) = &fields[index - methods.len()];
            return format!("{prefix}{field}: {}", self.predicate(class, depth - 1));
        };
        let classes = [class].into_iter().chain(method.parameters.iter().map(|(_, class)| class.as_str()));
        let needs: Vec<_> = classes
            .map(|class| if self.rng.bool() { "top".into() } else { self.predicate(class, depth / 2) })
            .collect();
        let result = self.predicate(&method.result, depth - 1);
        format!("{prefix}{}: {} :: ({}) -> {result}", method.name, needs[0], needs[1..].join(", "))
    }

    /// The `B` for a label `B.l` in a predicate of `class`, if the label is to be hidden.
    fn holder(&mut self, class: &str) -> Option<String> {
        if self.labels == Labels::Plain || self.rng.bool() {
            return None;
        }
        let may_hold =
            |name: &String| self.context.is_subclass(name, class) && (self.labels == Labels::Any || name != class);
        let holders: Vec<_> = self.context.0.iter().map(|it| it.name.clone()).filter(may_hold).collect();
        self.rng.choice(holders)
    }

    fn expr(&mut self, class: &str, scope: &[(String, String)], depth: usize, callable: usize) -> Expr {
        let fits = |other: &str| self.context.is_subclass(other, class);
        // Each option: a weight, a form, and its operands' classes.
        let last_resort = if self.features.is_fj {
            (1, Form::Cast(class.into()), vec!["K0".into()])
        } else {
            (1, Form::Null, vec![])
        };
        let mut options = vec![last_resort];
        options.extend(self.features.omega.then_some((1, Form::Omega, vec![])));
        options.extend(
            scope.iter().filter(|(_, class)| fits(class)).map(|(name, _)| (60, Form::Var(name.clone()), vec![])),
        );
        for other in &self.context.0 {
            let (name, deep) = (other.name.clone(), usize::from(depth > 0));
            if fits(&name) {
                let fields: Vec<_> = self.context.fields(&name).into_iter().map(|(_, class)| class.clone()).collect();
                options.push((if fields.is_empty() { 20 } else { 20 * deep }, Form::New(name.clone()), fields));
                options.push((
                    deep * 6 * usize::from(self.features.casts),
                    Form::Cast(name.clone()),
                    vec![name.clone()],
                ));
                options.push((deep * usize::from(self.features.casts), Form::Cast(name.clone()), vec!["K0".into()]));
            }
            for (field, class) in other.fields.iter().rev().take(3) {
                options.push((deep * 15 * usize::from(fits(class)), Form::Field(field.clone()), vec![name.clone()]));
                options.push((
                    deep * 6 * usize::from(fits(&name) && !self.features.is_fj),
                    Form::Assign(field.clone()),
                    vec![name.clone(), class.clone()],
                ));
            }
            for method in
                other.methods.iter().filter(|m| fits(&m.result) && m.name[1..].parse::<usize>().unwrap() < callable)
            {
                let operands =
                    [name.clone()].into_iter().chain(method.parameters.iter().map(|(_, class)| class.clone()));
                options.push((deep * 30, Form::Invoke(method.name.clone()), operands.collect()));
            }
        }
        let mut drawn = self.rng.usize(..options.iter().map(|option| option.0).sum::<usize>());
        let (_, form, classes) =
            options.into_iter().find(|option| drawn.checked_sub(option.0).map(|rest| drawn = rest).is_none()).unwrap();
        let depth = if classes.len() > 3 { depth.min(2) } else { depth }.saturating_sub(1);
        Expr(form, classes.iter().map(|class| self.expr(class, scope, depth, callable)).collect())
    }
}
