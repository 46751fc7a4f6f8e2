(** * How the checker sees expressions and predicates

    A rule looks only at the top node of an expression or a predicate, and compares the parts below it. So the checker is
    written once, for any [representation] that can do those two things. Plain trees are one, at the end of this file.
    Numbers into a table are another, in [Sharing.v]. *)

From PFJ Require Export Decide.

(** A shape is one node, with parts of any type. *)
Inductive expr_shape (E : Type) :=
| SVar (x : name)
| SNull
| SOmega
| SField (e : E) (f : name)
| SAssign (e : E) (f : name) (e' : E)
| SInvoke (e : E) (m : name) (es : list E)
| SNew (C : name) (es : list E)
| SCast (C : name) (e : E).

Inductive entry_shape (P : Type) :=
| SFieldEntry (h : visibility) (f : name) (ν : P)
| SMethodEntry (h : visibility) (m : name) (ψ : P) (φs : list P) (ν : P).

Inductive pred_shape (P : Type) := STop | SNullPred | SObj (σ : list (entry_shape P)).

Arguments SVar {E}. Arguments SNull {E}. Arguments SOmega {E}. Arguments SField {E}. Arguments SAssign {E}.
Arguments SInvoke {E}. Arguments SNew {E}. Arguments SCast {E}.
Arguments SFieldEntry {P}. Arguments SMethodEntry {P}. Arguments STop {P}. Arguments SNullPred {P}. Arguments SObj {P}.

(** ** The tree of a shape, given those of its parts *)

Definition build_expr {E} (tree : E -> expr) (shape : expr_shape E) : expr :=
  match shape with
  | SVar x => Var x
  | SNull => Null
  | SOmega => Omega
  | SField e f => Field (tree e) f
  | SAssign e f e' => Assign (tree e) f (tree e')
  | SInvoke e m es => Invoke (tree e) m (map tree es)
  | SNew C es => New C (map tree es)
  | SCast C e => Cast C (tree e)
  end.

Definition build_entry {P} (tree : P -> pred) (shape : entry_shape P) : entry :=
  match shape with
  | SFieldEntry h f ν => FieldEntry h f (tree ν)
  | SMethodEntry h m ψ φs ν => MethodEntry h m (tree ψ) (map tree φs) (tree ν)
  end.

Definition build_pred {P} (tree : P -> pred) (shape : pred_shape P) : pred :=
  match shape with STop => Top | SNullPred => NullPred | SObj σ => Obj (map (build_entry tree) σ) end.

(** ** Equality, given that of the parts *)

Section SameShape.
  Context {P : Type} (same : P -> P -> bool).

  Definition same_entry_shape (a b : entry_shape P) : bool :=
    match a, b with
    | SFieldEntry h f ν, SFieldEntry h' f' ν' => same_visibility h h' &&& (f =? f') &&& same ν ν'
    | SMethodEntry h m ψ φs ν, SMethodEntry h' m' ψ' φs' ν' =>
        same_visibility h h' &&& (m =? m') &&& same ν ν' &&& same ψ ψ' &&& same_list same φs φs'
    | _, _ => false
    end.

  Lemma same_entry_shape_sound : (forall φ, sound same φ) -> forall en, sound same_entry_shape en.
  Proof.
    intros each [] [] H; simpl in H; try easy; passed; f_equal; try (now apply each); try (now apply same_visibility_sound).
    apply (same_list_sound same); auto.
  Qed.
End SameShape.

(** ** Representations *)

(** An [E] stands for an expression, and a [P] for a predicate. *)
Record representation (E P : Type) := {
  expr_tree : E -> expr;
  pred_tree : P -> pred;
  open_expr : E -> expr_shape E;
  open_pred : P -> pred_shape P;
  equal_exprs : E -> E -> bool;
  equal_preds : P -> P -> bool;
  (** The two side conditions that look at all of a predicate: φ ∈ L(C), and that of p-subT. *)
  language_test : name -> P -> bool;
  upcast_test : name -> name -> P -> P -> bool;
}.

Arguments expr_tree {E P}. Arguments pred_tree {E P}. Arguments open_expr {E P}. Arguments open_pred {E P}.
Arguments equal_exprs {E P}. Arguments equal_preds {E P}. Arguments language_test {E P}. Arguments upcast_test {E P}.

Record faithful {ec : context} (sys : system) {E P} (R : representation E P) : Prop := {
  open_expr_sound : forall e, expr_tree R e = build_expr (expr_tree R) (open_expr R e);
  open_pred_sound : forall φ, pred_tree R φ = build_pred (pred_tree R) (open_pred R φ);
  equal_exprs_sound : forall e, sound (equal_exprs R) e;
  equal_preds_sound : forall φ, sound (equal_preds R) φ;
  language_test_sound : forall C φ, language_test R C φ = true -> in_language sys C (pred_tree R φ);
  upcast_test_sound : forall C' C ν ν', upcast_test R C' C ν ν' = true -> upcast sys C' C (pred_tree R ν) (pred_tree R ν');
}.

(** ** Trees stand for themselves *)

Definition shape_of_expr (e : expr) : expr_shape expr :=
  match e with
  | Var x => SVar x
  | Null => SNull
  | Omega => SOmega
  | Field e f => SField e f
  | Assign e f e' => SAssign e f e'
  | Invoke e m es => SInvoke e m es
  | New C es => SNew C es
  | Cast C e => SCast C e
  end.

Definition shape_of_entry (en : entry) : entry_shape pred :=
  match en with FieldEntry h f ν => SFieldEntry h f ν | MethodEntry h m ψ φs ν => SMethodEntry h m ψ φs ν end.

Definition shape_of_pred (φ : pred) : pred_shape pred :=
  match φ with Top => STop | NullPred => SNullPred | Obj σ => SObj (map shape_of_entry σ) end.

Definition as_trees {ec : context} (sys : system) : representation expr pred := {|
  expr_tree e := e;
  pred_tree φ := φ;
  open_expr := shape_of_expr;
  open_pred := shape_of_pred;
  equal_exprs := same_expr;
  equal_preds := same_pred;
  language_test := is_in_language sys;
  upcast_test := is_upcast sys;
|}.

Lemma trees_are_faithful {ec : context} sys : faithful sys (as_trees sys).
Proof.
  split; simpl; auto using same_expr_sound, same_pred_sound, is_in_language_sound, is_upcast_sound.
  - intros []; simpl; now rewrite ?map_id.
  - intros [| | σ]; simpl; auto. f_equal. rewrite map_map, <- (map_id σ) at 1. apply map_ext. intros []; simpl; now rewrite ?map_id.
Qed.
