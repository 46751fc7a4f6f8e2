(** * The form of an expression, and what it may have in it *)

From PFJ Require Export Reduction.

(** An expression without its operands. *)
Inductive head :=
| HVar (x : name) | HNull | HOmega | HNew (C : name)
| HField (f : name) | HAssign (f : name) | HInvoke (m : name) | HCast (C : name).

Definition head_of (e : expr) : head :=
  match e with
  | Var x => HVar x | Null => HNull | Omega => HOmega | New C _ => HNew C
  | Field _ f => HField f | Assign _ f _ => HAssign f | Invoke _ m _ => HInvoke m | Cast C _ => HCast C
  end.

(** The receiver, if there is one, comes first. *)
Definition operands_of (e : expr) : list expr :=
  match e with
  | Var _ | Null | Omega => []
  | New _ es => es
  | Field e _ | Cast _ e => [e]
  | Assign e _ e' => [e; e']
  | Invoke e _ es => e :: es
  end.

Definition has_receiver (h : head) : bool :=
  match h with HField _ | HAssign _ | HInvoke _ | HCast _ => true | HVar _ | HNull | HOmega | HNew _ => false end.

(** The expression, or some part of it, has the property. *)
Inductive contains (P : expr -> Prop) : expr -> Prop :=
| contains_here e : P e -> contains P e
| contains_inside e a : In a (operands_of e) -> contains P a -> contains P e.

Inductive is_value : expr -> Prop :=
| V_null : is_value Null
| V_new C es : (forall e, In e es -> is_value e) -> is_value (New C es).

Inductive null_dereference : expr -> Prop :=
| read_from_null f : null_dereference (Field Null f)
| assigned_in_null f e : null_dereference (Assign Null f e)
| called_on_null m es : null_dereference (Invoke Null m es).

Definition failed_cast {ec : context} (e : expr) : Prop := exists D C es, e = Cast D (New C es) /\ ~ subclass C D.

Definition cast_free (e : expr) : Prop := ~ contains (fun part => exists C e, part = Cast C e) e.

Definition cast_free_program (ec : context) : Prop := forall d m, In d ec -> In m (own_methods d) -> cast_free (body m).
