(** * A checker for derivations

    `pfj-machine derive --format coq` writes a derivation as a list of lines, and proves its conclusion by computing [check].
    [Theorems.checker_is_sound] says what a [true] means. *)

From Coq Require Import FMapPositive.
From Coq Require Export BinNums.
From PFJ Require Export Assignment Equality Decide.

Inductive judgement :=
| Typed (Γ : type_env) (e : expr) (C : name)
| Has (Π : env) (e : expr) (C : name) (φ : pred).

Inductive rule :=
| t_null | t_omega | t_var | t_fld | t_ass | t_invk | t_new | t_sub | t_cast
| p_null | p_var | p_newO | p_newF | p_newM | p_fld | p_ass1 | p_ass2 | p_invk | p_subT | p_top | p_join | p_seq.

(** Lines are numbered from 1, and the premises are the numbers of earlier ones. *)
Record line := Line { by_rule : rule; conclusion : judgement; premises : list positive }.

Definition same_judgement (j j' : judgement) : bool :=
  match j, j' with
  | Typed Γ e C, Typed Γ' e' C' => (C =? C') &&& same_list same_statement Γ Γ' &&& same_expr e e'
  | Has Π e C φ, Has Π' e' C' φ' => (C =? C') &&& same_list same_assumption Π Π' &&& same_expr e e' &&& same_pred φ φ'
  | _, _ => false
  end.

Definition provided {A} (condition : bool) (result : A) : option A := if condition then Some result else None.

Notation "'let?' x := found 'in' rest" := (match found with Some x => rest | None => None end) (at level 200, x pattern).

Definition typings (Γ : type_env) (es : list expr) (Cs : list name) : list judgement :=
  map (fun '(e, C) => Typed Γ e C) (combine es Cs).

Definition object_parts (j : judgement) : list entry := match j with Has _ _ _ (Obj σ) => σ | _ => [] end.

Section Checker.
  Context {ec : context} (sys : system).

  (** The premises that a rule needs for a conclusion, or [None] if a side condition fails. The premises that were given serve
      only to suggest what the conclusion does not show, such as the class of a receiver. *)
  Definition needed (r : rule) (conclusion : judgement) (given : list judgement) : option (list judgement) :=
    match r, conclusion, given with
    | t_null, Typed Γ Null C, _ | t_omega, Typed Γ Omega C, _ => provided (is_valid C) []
    | t_var, Typed Γ (Var x) C, _ => provided (existsb (same_statement (x, C)) Γ) []
    | t_fld, Typed Γ (Field e f) C, Typed _ _ D :: _ =>
        let? C' := ftype D f in provided (C' =? C) [Typed Γ e D]
    | t_ass, Typed Γ (Assign e f e') D, _ =>
        let? C := ftype D f in Some [Typed Γ e D; Typed Γ e' C]
    | t_invk, Typed Γ (Invoke e m es) D, Typed _ _ C :: _ =>
        let? (Cs, D') := mtype C m in provided ((D' =? D) && same_length es Cs) (Typed Γ e C :: typings Γ es Cs)
    | t_new, Typed Γ (New C' es) C, _ =>
        provided ((C' =? C) && is_valid C && same_length es (fields C)) (typings Γ es (map snd (fields C)))
    | t_sub, Typed Γ e C, Typed _ _ C' :: _ => provided (is_subclass C' C) [Typed Γ e C']
    | t_cast, Typed Γ (Cast C' e) C, Typed _ _ D :: _ => provided ((C' =? C) && is_valid C) [Typed Γ e D]

    | p_null, Has Π Null C NullPred, _ => provided (is_valid C) []
    | p_var, Has Π (Var x) C ν, _ => provided (is_normal ν && existsb (same_assumption (x, C, ν)) Π) []
    | p_newO, Has Π (New C' es) C (Obj []), _ => provided (C' =? C) [Typed (erase Π) (New C es) C]
    | p_newF, Has Π (New C' es) C (Obj [FieldEntry Plain f ν]), _ =>
        let? j := position_in f (fields C) in let? ej := es !! j in let? (_, Cj) := fields C !! j in
        provided ((C' =? C) && is_valid C && same_length es (fields C) && is_normal ν)
          (Has Π ej Cj ν :: without j (typings (erase Π) es (map snd (fields C))))
    | p_newM, Has Π (New C' es) C (Obj [MethodEntry Plain m ψ φs ν]), [_; Has Π' _ _ _] =>
        let? (Cs, D) := mtype C m in let? (xs, e0) := mbody C m in
        let made := method_env (this :: xs) (C :: Cs) (ψ :: φs) in
        (* An environment is a set, so the premise may have it in another order. *)
        provided ((C' =? C) && same_length φs Cs && is_normal ν && is_well_formed_env sys made
                  && includes same_assumption made Π' && includes same_assumption Π' made)
          [Typed (erase Π) (New C es) C; Has Π' e0 D ν]
    | p_fld, Has Π (Field e f) C ν, Has _ _ D _ :: _ =>
        let? C' := ftype D f in provided ((C' =? C) && is_normal ν) [Has Π e D (Obj [FieldEntry Plain f ν])]
    | p_ass1, Has Π (Assign e f e') C (Obj [FieldEntry Plain f' ν]), Has _ _ _ (Obj σ) :: _ =>
        let? D := ftype C f in provided ((f' =? f) && is_normal ν) [Has Π e C (Obj σ); Has Π e' D ν]
    | p_ass2, Has Π (Assign e f e') C (Obj σ), _ =>
        let? D := ftype C f in provided (negb (mentions_field f σ)) [Has Π e C (Obj σ); Typed (erase Π) e' D]
    | p_invk, Has Π (Invoke e m es) C ν, Has _ _ D (Obj [MethodEntry _ _ ψ φs _]) :: _ =>
        let? (Cs, C') := mtype D m in
        provided ((C' =? C) && same_length es Cs && same_length φs Cs && is_normal ν)
          (Has Π e D (Obj [MethodEntry Plain m ψ φs ν]) :: Has Π e D ψ ::
           map (fun '(ei, Ci, φi) => Has Π ei Ci φi) (combine (combine es Cs) φs))
    | p_subT, Has Π e C ν', Has _ _ C' ν :: _ =>
        provided (is_normal ν && is_subclass C' C && is_upcast sys C' C ν ν') [Has Π e C' ν]
    | p_top, Has Π e C Top, _ => Some [Typed (erase Π) e C]
    | p_join, Has Π e C φ, _ :: _ =>
        let σs := map object_parts given in
        provided (same_pred (Obj (concat σs)) φ) (map (fun σ => Has Π e C (Obj σ)) σs)
    | p_seq, Has Π e C (Obj σ), Has _ _ _ (Obj σ') :: _ =>
        provided (includes same_entry σ' σ && is_in_language sys C (Obj σ)) [Has Π e C (Obj σ')]
    | _, _, _ => None
    end.

  Fixpoint look_up (known : PositiveMap.t judgement) (numbers : list positive) : option (list judgement) :=
    match numbers with
    | [] => Some []
    | n :: rest => let? j := PositiveMap.find n known in let? js := look_up known rest in Some (j :: js)
    end.

  Definition follows (known : PositiveMap.t judgement) (l : line) : bool :=
    match look_up known (premises l) with
    | Some given => match needed (by_rule l) (conclusion l) given with
                    | Some wanted => same_list same_judgement wanted given
                    | None => false
                    end
    | None => false
    end.

  (** Each line follows from earlier ones, and the last concludes the goal. *)
  Fixpoint check_lines (known : PositiveMap.t judgement) (number : positive) (lines : list line) (goal : judgement) : bool :=
    match lines with
    | [] => false
    | [last] => follows known last &&& same_judgement (conclusion last) goal
    | l :: rest => follows known l &&& check_lines (PositiveMap.add number (conclusion l) known) (BinPos.Pos.succ number) rest goal
    end.

  Definition check (lines : list line) (Π : env) (e : expr) (C : name) (φ : pred) : bool :=
    is_type_consistent &&& is_well_formed_env sys Π &&& check_lines (PositiveMap.empty _) xH lines (Has Π e C φ).
End Checker.
