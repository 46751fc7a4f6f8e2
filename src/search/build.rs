//! From a proof to a derivation: environments are filled in, and typings are written out.

use hashbrown::HashMap;

use super::{Closure, Premise, ProofId, Search, typing::Subject};
use crate::{
    deep::deep,
    predicate::derivation::{Derivation, Draft, EnvId, Inference, Judgement},
    syntax::diagnostic::Diagnostics,
    term::graph::Head,
};

struct Builder<'s, 'a> {
    search: &'s Search<'a>,
    draft: Draft,
    subjects: HashMap<usize, Subject<'s>>,
}

impl Search<'_> {
    pub(super) fn derivation(&self, root: Closure, proof: ProofId) -> Result<Derivation, Diagnostics> {
        let mut draft = Draft::new(self.scope.table.clone(), self.store.clone(), self.languages.system);
        let env = draft.env_of(&self.scope.variables, &self.declared);
        let mut builder = Builder { search: self, draft, subjects: HashMap::new() };
        let line = builder.line(self.frames[root.frame].expr, env, proof);
        Ok(builder.draft.check(line)?)
    }
}

impl Builder<'_, '_> {
    fn line(&mut self, expr: usize, env: EnvId, proof: ProofId) -> usize {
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
            return line;
        }
        if let Head::Var(variable) = source.graph.head(proof.node) {
            // A variable has all of its predicate at once, and `p-seq` selects from that.
            let whole = Judgement { predicate: draft.statements(env)[variable as usize].predicate, ..conclusion };
            if proof.rule == Inference::PVar || (proof.rule == Inference::PJoin && whole == conclusion) {
                let line = draft.conclude(Inference::PVar, whole, Vec::new());
                return draft.conclude(Inference::PSeq, conclusion, vec![line]);
            }
        }
        let premise = |&premise: &Premise| match premise {
            Premise::Proof(proof) => deep(|| self.line(expr, env, proof)),
            Premise::Typing(node, class) => self.subjects[&expr].derive(&mut self.draft, node, class),
            Premise::Body(body, inner) => {
                let env =
                    self.draft.env_of(&search.exprs[body].variables, &search.store.entry(proof.predicate).requires);
                deep(|| self.line(body, env, inner))
            }
        };
        let premises = proof.premises.iter().map(premise).collect();
        self.draft.conclude(proof.rule, conclusion, premises)
    }
}
