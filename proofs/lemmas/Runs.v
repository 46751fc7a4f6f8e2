(** * Running the machine, for the examples *)

From PFJ Require Export Machine.

(** The state after so many transitions, or after the last. *)
Fixpoint after {ec : context} (order : evaluation) (how : assignment) (count : nat) (start : expr) : machine :=
  match count with
  | 0 => load start
  | S fewer => let m := after order how fewer start in match next_transition order m with Some t => make how t m | None => m end
  end.

Lemma after_is_reached {ec : context} order how count start : reaches order how start (after order how count start).
Proof. induction count; simpl; [constructor |]. destruct (next_transition _ _) eqn:?; auto using reaches_next. Qed.
