(** * Approximants and head normal forms (the paper's section 4) *)

From PFJ Require Export Reduction.

Definition is_object (e : expr) : Prop := exists C es, e = New C es.

(** Approximate normal forms. A cast that fails stays in them, just as a null dereference does. *)
Inductive approximate_normal {ec : context} : expr -> Prop :=
| A_var x : approximate_normal (Var x)
| A_omega : approximate_normal Omega
| A_null : approximate_normal Null
| A_new C As : Forall approximate_normal As -> approximate_normal (New C As)
| A_field A f : approximate_normal A -> A <> Omega -> ~ is_object A -> approximate_normal (Field A f)
| A_assign A f A' :
    approximate_normal A -> A <> Omega -> ~ is_object A -> approximate_normal A' -> approximate_normal (Assign A f A')
| A_invoke A m As :
    approximate_normal A -> A <> Omega -> ~ is_object A -> Forall approximate_normal As ->
    approximate_normal (Invoke A m As)
| A_cast D A :
    approximate_normal A -> A <> Omega -> A <> Null -> (forall C As, A = New C As -> ~ subclass C D) ->
    approximate_normal (Cast D A).

(** Direct approximation, A ⊑ e: the same expression, with Ω for some of its parts. The paper asks for the least preorder with
    these clauses. That is this relation, since it is a preorder: see [Theorems.direct_approximation_is_a_preorder]. *)
Inductive directly_approximates : expr -> expr -> Prop :=
| D_omega e : directly_approximates Omega e
| D_var x : directly_approximates (Var x) (Var x)
| D_null : directly_approximates Null Null
| D_field A e f : directly_approximates A e -> directly_approximates (Field A f) (Field e f)
| D_assign A e f A' e' :
    directly_approximates A e -> directly_approximates A' e' -> directly_approximates (Assign A f A') (Assign e f e')
| D_invoke A e m As es :
    directly_approximates A e -> Forall2 directly_approximates As es ->
    directly_approximates (Invoke A m As) (Invoke e m es)
| D_new C As es : Forall2 directly_approximates As es -> directly_approximates (New C As) (New C es)
| D_cast C A e : directly_approximates A e -> directly_approximates (Cast C A) (Cast C e).

(** A ∈ 𝒜(e) *)
Definition approximant {ec : context} (A e : expr) : Prop :=
  approximate_normal A /\ exists e', reduces e e' /\ directly_approximates A e'.

Inductive head_normal : expr -> Prop :=
| N_var x : head_normal (Var x)
| N_null : head_normal Null
| N_new C es : head_normal (New C es)
| N_field e f : head_normal e -> e <> Null -> ~ is_object e -> head_normal (Field e f)
| N_assign e f e' : head_normal e -> e <> Null -> ~ is_object e -> head_normal (Assign e f e')
| N_invoke e m es : head_normal e -> e <> Null -> ~ is_object e -> head_normal (Invoke e m es)
| N_cast C e : head_normal e -> e <> Null -> ~ is_object e -> head_normal (Cast C e).
