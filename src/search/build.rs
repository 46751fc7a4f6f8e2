//! From a proof to a derivation: environments are filled in, and typings are written out.

use hashbrown::HashMap;

use super::{Closure, Premise, ProofId, Search, typing::Subject};
use crate::{
    deep::deep,
    machine::{Deadline, Limit},
    predicate::derivation::{Derivation, Draft, EnvId, Inference, Judgement},
    syntax::diagnostic::Diagnostics,
    term::graph::Head,
};

/// Writing a proof out and checking it takes about as long as finding it did, and is let finish. Only lines with this many
/// premises take far longer, so they alone are held to the limit on time.
const WIDE: usize = 128;

struct Builder<'s, 'a> {
    search: &'s Search<'a>,
    draft: Draft,
    subjects: HashMap<usize, Subject<'s>>,
    deadline: Deadline<'s>,
}

fn spend(deadline: &mut Deadline, premises: usize) -> Result<(), Limit> {
    if premises < WIDE { Ok(()) } else { deadline.spend(premises) }
}

impl Search<'_> {
    /// The checked derivation, or the limit that came first.
    pub(super) fn derivation(&self, root: Closure, proof: ProofId) -> Result<Result<Derivation, Limit>, Diagnostics> {
        let mut draft = Draft::new(self.scope.table.clone(), self.store.clone(), self.languages.system);
        let env = draft.env_of(&self.scope.variables, &self.declared);
        let deadline = Deadline::new(&self.limits, self.start);
        let mut builder = Builder { search: self, draft, subjects: HashMap::new(), deadline };
        match builder.line(self.frames[root.frame].expr, env, proof) {
            Ok(line) => Ok(builder.draft.check_while(line, |premises| spend(&mut builder.deadline, premises))?),
            Err(limit) => Ok(Err(limit)),
        }
    }
}

impl Builder<'_, '_> {
    fn line(&mut self, expr: usize, env: EnvId, proof: ProofId) -> Result<usize, Limit> {
        let (search, draft) = (self.search, &mut self.draft);
        let (proof, source) = (&search.proofs[proof.0], &search.exprs[expr]);
        let subject =
            self.subjects.entry(expr).or_insert_with(|| Subject::new(draft, &source.graph, &source.variables));
        let conclusion = Judgement {
            env,
            expr: subject.exprs[proof.node.index()],
            class: proof.class,
            predicate: Some(proof.predicate),
        };
        if let Some(line) = draft.line_for(conclusion) {
            return Ok(line);
        }
        if let Head::Var(variable) = source.graph.head(proof.node) {
            // A variable has all of its predicate at once, and `p-seq` selects from that.
            let whole = Judgement { predicate: draft.statements(env)[variable as usize].predicate, ..conclusion };
            if proof.rule == Inference::PVar || (proof.rule == Inference::PJoin && whole == conclusion) {
                let line = draft.conclude(Inference::PVar, whole, Vec::new());
                return Ok(draft.conclude(Inference::PSeq, conclusion, vec![line]));
            }
        }
        spend(&mut self.deadline, proof.premises.len())?;
        let premise = |&premise: &Premise| match premise {
            Premise::Proof(proof) => deep(|| self.line(expr, env, proof)),
            Premise::Typing(node, class) => Ok(self.subjects[&expr].derive(&mut self.draft, node, class)),
            Premise::Body(body, inner) => {
                let env =
                    self.draft.env_of(&search.exprs[body].variables, &search.store.entry(proof.predicate).requires);
                deep(|| self.line(body, env, inner))
            }
        };
        let premises = proof.premises.iter().map(premise).collect::<Result<_, _>>()?;
        Ok(self.draft.conclude(proof.rule, conclusion, premises))
    }
}
