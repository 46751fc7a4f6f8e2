(** * Reduction (the paper's figure 1, its extension to Ω in section 4, and FJ's casts) *)

From PFJ Require Export Syntax.

(** Replaces all the listed variables at once. *)
Fixpoint subst (s : list (name * expr)) (e : expr) : expr :=
  match e with
  | Var x => match lookup x s with Some value => value | None => Var x end
  | Null => Null
  | Omega => Omega
  | Field e f => Field (subst s e) f
  | Assign e f e' => Assign (subst s e) f (subst s e')
  | Invoke e m es => Invoke (subst s e) m (map (subst s) es)
  | New C es => New C (map (subst s) es)
  | Cast C e => Cast C (subst s e)
  end.

(** The sequence with another item at position i. *)
Fixpoint replace {A} (i : nat) (new : A) (items : list A) : list A :=
  match items, i with
  | [], _ => []
  | _ :: rest, 0 => new :: rest
  | first :: rest, S i => first :: replace i new rest
  end.

Section Reduction.
  Context {ec : context}.

  Inductive step : expr -> expr -> Prop :=
  | R_field C es i f D e :
      length es = length (fields C) -> fields C !! i = Some (f, D) -> es !! i = Some e ->
      step (Field (New C es) f) e
  | R_assign C es i f D e' :
      length es = length (fields C) -> fields C !! i = Some (f, D) ->
      step (Assign (New C es) f e') (New C (replace i e' es))
  | R_invoke C es m args xs e :
      mbody C m = Some (xs, e) -> length args = length xs ->
      step (Invoke (New C es) m args) (subst (combine (this :: xs) (New C es :: args)) e)

  | R_omega_field f : step (Field Omega f) Omega
  | R_omega_assign f e : step (Assign Omega f e) Omega
  | R_omega_invoke m es : step (Invoke Omega m es) Omega

  (* The contextual closure. *)
  | C_field e e' f : step e e' -> step (Field e f) (Field e' f)
  | C_assign_receiver e e' f v : step e e' -> step (Assign e f v) (Assign e' f v)
  | C_assign_value e f v v' : step v v' -> step (Assign e f v) (Assign e f v')
  | C_invoke_receiver e e' m es : step e e' -> step (Invoke e m es) (Invoke e' m es)
  | C_invoke_argument e m es i a a' : es !! i = Some a -> step a a' -> step (Invoke e m es) (Invoke e m (replace i a' es))
  | C_new C es i a a' : es !! i = Some a -> step a a' -> step (New C es) (New C (replace i a' es))

  | R_cast D C es : subclass C D -> step (Cast D (New C es)) (New C es)
  | R_cast_null D : step (Cast D Null) Null
  | R_omega_cast D : step (Cast D Omega) Omega
  | C_cast D e e' : step e e' -> step (Cast D e) (Cast D e').

  (** Any number of steps. *)
  Inductive reduces : expr -> expr -> Prop :=
  | reduces_refl e : reduces e e
  | reduces_step e e' e'' : step e e' -> reduces e' e'' -> reduces e e''.

  Definition normal_form (e : expr) : Prop := forall e', ~ step e e'.
End Reduction.
