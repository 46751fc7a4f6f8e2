(** * The syntax of pFJ, its lookup functions, and well-formed contexts (the paper's section 2) *)

From Coq Require Export String List Bool.
Export ListNotations.
Open Scope string_scope.
Open Scope list_scope.

(** The names of classes, fields, methods and variables. *)
Notation name := string (only parsing).

Definition Object : name := "Object".
Definition this : name := "this".

(** The paper's "for all i" over sequences is written with this: the item at a position, counted from 0. *)
Infix "!!" := nth_error (at level 20).

Fixpoint lookup {A} (x : name) (pairs : list (name * A)) : option A :=
  match pairs with
  | [] => None
  | (y, a) :: rest => if x =? y then Some a else lookup x rest
  end.

Fixpoint position_in (f : name) (fs : list (name * name)) : option nat :=
  match fs with
  | [] => None
  | (g, _) :: rest => if f =? g then Some 0 else option_map S (position_in f rest)
  end.

(** With [Omega], these are the approximate expressions of section 4. Each theorem holds with and without it. Casts are
    FJ's, and not the paper's. *)
Inductive expr :=
| Var (x : name)
| Null
| Omega
| Field (e : expr) (f : name)
| Assign (e : expr) (f : name) (e' : expr)
| Invoke (e : expr) (m : name) (es : list expr)
| New (C : name) (es : list expr)
| Cast (C : name) (e : expr).

(** A parameter or a field is its name and then its class. *)
Record method := Method { result : name; method_name : name; parameters : list (name * name); body : expr }.
Record class := Declare { class_name : name; super : name; own_fields : list (name * name); own_methods : list method }.

(** The execution context. As in the paper, it is left implicit. *)
Class context := classes : list class.

(** Fields and methods have separate names. *)
Inductive member := FieldNamed (f : name) | MethodNamed (m : name).

Section Lookup.
  Context {ec : context}.

  Definition valid (C : name) : Prop := In C (Object :: map class_name ec).

  (** C <: D *)
  Inductive subclass : name -> name -> Prop :=
  | S_refl C : subclass C C
  | S_extends d D : In d ec -> subclass (super d) D -> subclass (class_name d) D.

  Fixpoint ancestry_within (n : nat) (C : name) : list class :=
    match n, find (fun d => class_name d =? C) ec with
    | S n, Some d => d :: ancestry_within n (super d)
    | _, _ => []
    end.

  (** The declarations of a class and its superclasses. A well-formed context has no longer chain than this. *)
  Definition ancestry (C : name) : list class := ancestry_within (length ec) C.

  (** [subclass], as a test. *)
  Definition is_subclass (C D : name) : bool := existsb (String.eqb D) (C :: map super (ancestry C)).

  (** The field list, with inherited fields first, and the field table. *)
  Definition fields (C : name) : list (name * name) := flat_map own_fields (rev (ancestry C)).
  Definition ftype (C f : name) : option name := lookup f (fields C).

  Definition method_of (C m : name) : option method :=
    find (fun d => method_name d =? m) (flat_map own_methods (ancestry C)).
  Definition signature (d : method) : list name * name := (map snd (parameters d), result d).

  (** The method table and the method lookup. *)
  Definition mtype (C m : name) : option (list name * name) := option_map signature (method_of C m).
  Definition mbody (C m : name) : option (list name * expr) :=
    option_map (fun d => (map fst (parameters d), body d)) (method_of C m).

  Definition declares (l : member) (d : class) : bool :=
    match l with
    | FieldNamed f => existsb (fun field => fst field =? f) (own_fields d)
    | MethodNamed m => existsb (fun method => method_name method =? m) (own_methods d)
    end.

  (** The class that first declares a member of C. With none, the member is not visible in C. *)
  Definition declarer (C : name) (l : member) : option name :=
    option_map class_name (find (declares l) (rev (ancestry C))).
End Lookup.

(** The paper's six conditions, in its order. The third and the fifth also rule out repeated names. *)
Class well_formed (ec : context) : Prop := {
  classes_are_unique : NoDup (Object :: map class_name ec);
  hierarchy_is_acyclic : forall d, In d ec -> ~ subclass (super d) (class_name d);
  fields_are_unique : forall d, In d ec -> NoDup (map fst (fields (class_name d)));
  overrides_match : forall d m inherited, In d ec -> In m (own_methods d) ->
    mtype (super d) (method_name m) = Some inherited -> signature m = inherited;
  parameters_are_unique : forall d m, In d ec -> In m (own_methods d) -> NoDup (this :: map fst (parameters m));
  types_are_valid : forall d, In d ec ->
    valid (super d) /\ Forall valid (map snd (own_fields d)) /\
    forall m, In m (own_methods d) -> Forall valid (result m :: map snd (parameters m));
}.
