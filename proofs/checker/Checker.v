(** * A checker for derivations

    A derivation is a list of lines, and [check_with] tests each against its rule. It takes expressions and predicates in any
    [representation]. [check] is for lines that hold trees, and [Theorems.checker_is_sound] says what a [true] means.
    `pfj-machine derive --format coq` writes lines that hold numbers, for [Sharing.check_shared]. *)

From Coq Require Import FMapPositive.
From Coq Require Export BinNums.
From PFJ Require Export Assignment Shapes.

Inductive judgement_over (E P : Type) :=
| Typed (Γ : type_env) (e : E) (C : name)
| Has (Π : list (name * name * P)) (e : E) (C : name) (φ : P).

Arguments Typed {E P}. Arguments Has {E P}.

Inductive rule :=
| t_null | t_omega | t_var | t_fld | t_ass | t_invk | t_new | t_sub | t_cast
| p_null | p_var | p_newO | p_newF | p_newM | p_fld | p_ass1 | p_ass2 | p_invk | p_subT | p_top | p_join | p_seq.

(** Lines are numbered from 1, and the premises are the numbers of earlier ones. *)
Record line_over (E P : Type) := Line { by_rule : rule; conclusion : judgement_over E P; premises : list positive }.

Arguments Line {E P}. Arguments by_rule {E P}. Arguments conclusion {E P}. Arguments premises {E P}.

Definition judgement := judgement_over expr pred.
Definition line := line_over expr pred.

Definition provided {A} (condition : bool) (result : A) : option A := if condition then Some result else None.

Notation "'let?' x := found 'in' rest" := (match found with Some x => rest | None => None end) (at level 200, x pattern).

Section Checker.
  Context {ec : context} (sys : system) {E P : Type} (R : representation E P).

  Notation judgement := (judgement_over E P).
  Notation same_assumption := (same_assumption (equal_preds R)).
  Notation same_entry := (same_entry_shape (equal_preds R)).

  Definition same_judgement (j j' : judgement) : bool :=
    match j, j' with
    | Typed Γ e C, Typed Γ' e' C' => (C =? C') &&& same_list same_statement Γ Γ' &&& equal_exprs R e e'
    | Has Π e C φ, Has Π' e' C' φ' =>
        (C =? C') &&& same_list same_assumption Π Π' &&& equal_exprs R e e' &&& equal_preds R φ φ'
    | _, _ => false
    end.

  Definition typings (Γ : type_env) (es : list E) (Cs : list name) : list judgement :=
    map (fun '(e, C) => Typed Γ e C) (combine es Cs).

  Definition is_not_top (φ : P) : bool := match open_pred R φ with STop => false | _ => true end.

  Definition entries_of (φ : P) : list (entry_shape P) := match open_pred R φ with SObj σ => σ | _ => [] end.

  Definition is_object_with (σ : list (entry_shape P)) (φ : P) : bool :=
    match open_pred R φ with SObj σ' => same_list same_entry σ' σ | _ => false end.

  Definition is_object_pred (φ : P) : bool := match open_pred R φ with SObj _ => true | _ => false end.

  Definition mentions_field (f : name) (σ : list (entry_shape P)) : bool :=
    existsb (fun en => match en with SFieldEntry _ g _ => g =? f | SMethodEntry _ _ _ _ _ => false end) σ.

  Definition predicates_in (js : list judgement) : list P :=
    flat_map (fun j => match j with Has _ _ _ φ => [φ] | Typed _ _ _ => [] end) js.

  Definition is_good_env (Π : list (name * name * P)) : bool :=
    is_unique (map fst (map fst Π)) && forallb (fun '(_, C, φ) => is_valid C && language_test R C φ) Π.

  (** The premises that a rule needs for Γ ⊢ e : C, or [None] if a side condition fails. The premises that were given serve
      only to suggest what the conclusion does not show, such as the class of a receiver. *)
  Definition needed_for_class (r : rule) (Γ : type_env) (e : E) (C : name) (given : list judgement) : option (list judgement) :=
    match r, open_expr R e, given with
    | t_null, SNull, _ | t_omega, SOmega, _ => provided (is_valid C) []
    | t_var, SVar x, _ => provided (existsb (same_statement (x, C)) Γ) []
    | t_fld, SField e0 f, Typed _ _ D :: _ => let? C' := ftype D f in provided (C' =? C) [Typed Γ e0 D]
    | t_ass, SAssign e0 f e', _ => let? D := ftype C f in Some [Typed Γ e0 C; Typed Γ e' D]
    | t_invk, SInvoke e0 m es, Typed _ _ D :: _ =>
        let? (Cs, C') := mtype D m in provided ((C' =? C) && same_length es Cs) (Typed Γ e0 D :: typings Γ es Cs)
    | t_new, SNew C' es, _ =>
        provided ((C' =? C) && is_valid C && same_length es (fields C)) (typings Γ es (map snd (fields C)))
    | t_sub, _, Typed _ _ C' :: _ => provided (is_subclass C' C) [Typed Γ e C']
    | t_cast, SCast C' e0, Typed _ _ D :: _ => provided ((C' =? C) && is_valid C) [Typed Γ e0 D]
    | _, _, _ => None
    end.

  (** The same for Π ⊢ e : C : φ. *)
  Definition needed_for_predicate (r : rule) (Π : list (name * name * P)) (e : E) (C : name) (φ : P) (given : list judgement)
      : option (list judgement) :=
    let Γ := map fst Π in
    match r, open_expr R e, open_pred R φ, given with
    | p_null, SNull, SNullPred, _ => provided (is_valid C) []
    | p_var, SVar x, _, _ => provided (is_not_top φ && existsb (same_assumption (x, C, φ)) Π) []
    | p_newO, SNew C' _, SObj [], _ => provided (C' =? C) [Typed Γ e C]
    | p_newF, SNew C' es, SObj [SFieldEntry Plain f ν], _ =>
        let? j := position_in f (fields C) in let? ej := es !! j in let? (_, Cj) := fields C !! j in
        provided ((C' =? C) && is_valid C && same_length es (fields C) && is_not_top ν)
          (Has Π ej Cj ν :: without j (typings Γ es (map snd (fields C))))
    | p_newM, SNew C' _, SObj [SMethodEntry Plain m ψ φs ν], [_; Has Π' e' _ _] =>
        let? (Cs, D) := mtype C m in let? (xs, e0) := mbody C m in
        let made := combine (combine (this :: xs) (C :: Cs)) (ψ :: φs) in
        (* An environment is a set, so the premise may have it in another order. *)
        provided ((C' =? C) && same_length φs Cs && is_not_top ν && same_expr e0 (expr_tree R e') && is_good_env made
                  && includes same_assumption made Π' && includes same_assumption Π' made)
          [Typed Γ e C; Has Π' e' D ν]
    | p_fld, SField e0 f, _, Has _ _ D φ0 :: _ =>
        let? C' := ftype D f in
        provided ((C' =? C) && is_not_top φ && is_object_with [SFieldEntry Plain f φ] φ0) [Has Π e0 D φ0]
    | p_ass1, SAssign e0 f e', SObj [SFieldEntry Plain f' ν], Has _ _ _ φ0 :: _ =>
        let? D := ftype C f in provided ((f' =? f) && is_not_top ν && is_object_pred φ0) [Has Π e0 C φ0; Has Π e' D ν]
    | p_ass2, SAssign e0 f e', SObj σ, _ =>
        let? D := ftype C f in provided (negb (mentions_field f σ)) [Has Π e0 C φ; Typed Γ e' D]
    | p_invk, SInvoke e0 m es, _, Has _ _ D φ0 :: others =>
        let? (Cs, C') := mtype D m in
        match predicates_in others with
        | ψ :: φs =>
            provided ((C' =? C) && same_length es Cs && same_length φs Cs && is_not_top φ
                      && is_object_with [SMethodEntry Plain m ψ φs φ] φ0)
              (Has Π e0 D φ0 :: Has Π e0 D ψ :: map (fun '(ei, Ci, φi) => Has Π ei Ci φi) (combine (combine es Cs) φs))
        | [] => None
        end
    | p_subT, _, _, Has _ _ C' ν :: _ => provided (is_not_top ν && is_subclass C' C && upcast_test R C' C ν φ) [Has Π e C' ν]
    | p_top, _, STop, _ => Some [Typed Γ e C]
    | p_join, _, _, Has _ _ _ first :: others =>
        let φs := first :: predicates_in others in
        provided (forallb is_object_pred φs && is_object_with (flat_map entries_of φs) φ) (map (Has Π e C) φs)
    | p_seq, _, SObj σ, Has _ _ _ φ0 :: _ =>
        provided (is_object_pred φ0 && includes same_entry (entries_of φ0) σ && language_test R C φ) [Has Π e C φ0]
    | _, _, _, _ => None
    end.

  Definition needed (r : rule) (conclusion : judgement) : list judgement -> option (list judgement) :=
    match conclusion with
    | Typed Γ e C => needed_for_class r Γ e C
    | Has Π e C φ => needed_for_predicate r Π e C φ
    end.

  Fixpoint look_up (known : PositiveMap.t judgement) (numbers : list positive) : option (list judgement) :=
    match numbers with
    | [] => Some []
    | n :: rest => let? j := PositiveMap.find n known in let? js := look_up known rest in Some (j :: js)
    end.

  Definition follows (known : PositiveMap.t judgement) (l : line_over E P) : bool :=
    match look_up known (premises l) with
    | Some given => match needed (by_rule l) (conclusion l) given with
                    | Some wanted => same_list same_judgement wanted given
                    | None => false
                    end
    | None => false
    end.

  (** Each line follows from earlier ones, and the last concludes the goal. *)
  Fixpoint check_lines (is_goal : judgement -> bool) (known : PositiveMap.t judgement) (number : positive)
      (lines : list (line_over E P)) : bool :=
    match lines with
    | [] => false
    | [last] => follows known last &&& is_goal (conclusion last)
    | l :: rest =>
        follows known l &&& check_lines is_goal (PositiveMap.add number (conclusion l) known) (BinPos.Pos.succ number) rest
    end.

  Definition env_tree (Π : list (name * name * P)) : env := map (fun it => (fst it, pred_tree R (snd it))) Π.

  (** The goal is always given as trees, so that a theorem does not speak of the representation. *)
  Definition stands_for (Π : env) (e : expr) (C : name) (φ : pred) (j : judgement) : bool :=
    match j with
    | Has Π' e' C' φ' => (C' =? C) &&& same_list (Equality.same_assumption same_pred) (env_tree Π') Π
                         &&& same_expr (expr_tree R e') e &&& same_pred (pred_tree R φ') φ
    | Typed _ _ _ => false
    end.

  Definition check_with (lines : list (line_over E P)) (Π : env) (e : expr) (C : name) (φ : pred) : bool :=
    is_type_consistent &&& is_well_formed_env sys Π &&& check_lines (stands_for Π e C φ) (PositiveMap.empty _) xH lines.
End Checker.

Definition check {ec : context} (sys : system) (lines : list line) : env -> expr -> name -> pred -> bool :=
  check_with sys (as_trees sys) lines.
