(** * Predicates, the subpredicate relation and languages (the paper's section 3), and the complete system's hiding *)

From PFJ Require Export Syntax.

Inductive system := Paper | Complete.

(** A label is plain, [l], or hidden, [B.l]. Only the complete system's languages have hidden ones. *)
Inductive visibility := Plain | Hidden (B : name).

(** The grammar wants each result ν to be normal. Here the languages and the rules ask for that. *)
Inductive pred :=
| Top
| NullPred
| Obj (σ : list entry)
with entry :=
| FieldEntry (h : visibility) (f : name) (ν : pred)                                 (* f : ν *)
| MethodEntry (h : visibility) (m : name) (ψ : pred) (φs : list pred) (ν : pred).   (* m : ψ :: φs → ν *)

Definition normal (φ : pred) : Prop := φ <> Top.

Definition member_of (en : entry) : member :=
  match en with FieldEntry _ f _ => FieldNamed f | MethodEntry _ m _ _ _ => MethodNamed m end.

(** φ ⊴ φ'. The join of object predicates is [concat]. *)
Inductive subpredicate : pred -> pred -> Prop :=
| Sub_refl φ : subpredicate φ φ
| Sub_trans φ φ' φ'' : subpredicate φ φ' -> subpredicate φ' φ'' -> subpredicate φ φ''
| Sub_null : subpredicate NullPred Top
| Sub_empty : subpredicate (Obj []) Top
| Sub_select σ en : In en σ -> subpredicate (Obj σ) (Obj [en])
| Sub_gather σ σ' : (forall en, In en σ' -> subpredicate (Obj σ) (Obj [en])) -> subpredicate (Obj σ) (Obj σ').

(** Changes the labels that speak of the object itself: those of its entries, and those inside their self predicates. *)
Fixpoint relabel (change : member -> visibility -> visibility) (φ : pred) : pred :=
  match φ with
  | Obj σ => Obj (map (relabel_entry change) σ)
  | _ => φ
  end
with relabel_entry (change : member -> visibility -> visibility) (en : entry) : entry :=
  match en with
  | FieldEntry h f ν => FieldEntry (change (FieldNamed f) h) f ν
  | MethodEntry h m ψ φs ν => MethodEntry (change (MethodNamed m) h) m (relabel change ψ) φs ν
  end.

Section Languages.
  Context {ec : context} (sys : system).

  (** The class B in which a label is looked up, when it stands in a predicate of class C. *)
  Inductive holder (C : name) (l : member) : visibility -> name -> Prop :=
  | H_plain : holder C l Plain C
  | H_hidden B : sys = Complete -> subclass B C -> B <> C -> declarer B l = Some B -> holder C l (Hidden B) B.

  (** φ ∈ L(C) *)
  Inductive in_language : name -> pred -> Prop :=
  | L_top C : in_language C Top
  | L_null C : in_language C NullPred
  | L_join C σ : (forall en, In en σ -> entry_in_language C en) -> in_language C (Obj σ)
  with entry_in_language : name -> entry -> Prop :=
  | L_field C h f ν B D :
      holder C (FieldNamed f) h B -> ftype B f = Some D -> normal ν -> in_language D ν ->
      entry_in_language C (FieldEntry h f ν)
  | L_method C h m ψ φs ν B Cs D :
      holder C (MethodNamed m) h B -> mtype B m = Some (Cs, D) -> in_language C ψ -> length φs = length Cs ->
      (forall i φi Ci, φs !! i = Some φi -> Cs !! i = Some Ci -> in_language Ci φi) ->
      normal ν -> in_language D ν ->
      entry_in_language C (MethodEntry h m ψ φs ν).

  (** A plain label of C' that its superclass C cannot see is hidden, under the class that first declares it. *)
  Definition hide_label (C' C : name) (l : member) (h : visibility) : visibility :=
    match h, declarer C l, declarer C' l with
    | Plain, None, Some B => Hidden B
    | _, _, _ => h
    end.

  (** ν↓C, for a predicate ν of C'. *)
  Definition hide (C' C : name) : pred -> pred := relabel (hide_label C' C).

  (** What the rule p-subT makes of a predicate. This and [H_hidden] are the only differences between the systems. *)
  Definition upcast (C' C : name) (ν ν' : pred) : Prop :=
    match sys with
    | Paper => in_language C ν /\ ν' = ν
    | Complete => ν' = hide C' C ν
    end.
End Languages.
