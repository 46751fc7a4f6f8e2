(* A derivation from pfj-machine. In its repository, `proofs/check THIS-FILE.v` has Coq check it. *)

From Coq Require Import PArith.
From PFJ Require Import Checker Theorems.

Definition program : context := [
  Declare "Sub" "Object" [] [
    Method "A" "upcast" [("x", "A")] (Var "x")];
  Declare "A" "Object" [] [
    Method "A" "m" [] (Var "this")];
  Declare "B" "A" [("f", "A")] [
    Method "A" "m" [] (Field (Var "this") "f")]].

(* The expressions, predicates and environments of the derivation. *)
Definition e1 : expr := (New "Sub" []).
Definition e2 : expr := (New "A" []).
Definition e3 : expr := (New "B" [e2]).
Definition e4 : expr := (Invoke e1 "upcast" [e3]).
Definition e5 : expr := (Invoke e4 "m" []).
Definition e6 : expr := (Var "this").
Definition e7 : expr := (Var "x").
Definition e8 : expr := (Field e6 "f").
Definition p1 : pred := Top.
Definition p2 : pred := (Obj []).
Definition p3 : pred := (Obj [FieldEntry Plain "f" p2]).
Definition p4 : pred := (Obj [FieldEntry (Hidden "B") "f" p2]).
Definition p5 : pred := (Obj [MethodEntry Plain "m" p3 [] p2]).
Definition p6 : pred := (Obj [MethodEntry Plain "m" p4 [] p2]).
Definition p7 : pred := (Obj [MethodEntry Plain "m" p4 [] p2; FieldEntry (Hidden "B") "f" p2]).
Definition p8 : pred := (Obj [MethodEntry Plain "upcast" p1 [p7] p7]).
Definition p9 : pred := (Obj [MethodEntry Plain "m" p3 [] p2; FieldEntry Plain "f" p2]).
Definition Gamma1 : type_env := [].
Definition Pi2 : env := [("this", "Sub", p1); ("x", "A", p7)].
Definition Pi1 : env := [].
Definition Pi4 : env := [("this", "B", p3)].

(* Each line has its number, its rule, its conclusion, and the numbers of its premises. *)
Definition lines1 : list line := [
  (* 1 *) Line t_new (Typed Gamma1 e1 "Sub") [];
  (* 2 *) Line p_var (Has Pi2 e7 "A" p7) [];
  (* 3 *) Line p_newM (Has Pi1 e1 "Sub" p8) [1; 2];
  (* 4 *) Line p_top (Has Pi1 e1 "Sub" p1) [1];
  (* 5 *) Line t_new (Typed Gamma1 e2 "A") [];
  (* 6 *) Line t_new (Typed Gamma1 e3 "B") [5];
  (* 7 *) Line p_var (Has Pi4 e6 "B" p3) [];
  (* 8 *) Line p_fld (Has Pi4 e8 "A" p2) [7];
  (* 9 *) Line p_newM (Has Pi1 e3 "B" p5) [6; 8];
  (* 10 *) Line p_newO (Has Pi1 e2 "A" p2) [5];
  (* 11 *) Line p_newF (Has Pi1 e3 "B" p3) [10];
  (* 12 *) Line p_join (Has Pi1 e3 "B" p9) [9; 11];
  (* 13 *) Line p_subT (Has Pi1 e3 "A" p7) [12];
  (* 14 *) Line p_invk (Has Pi1 e4 "A" p7) [3; 4; 13];
  (* 15 *) Line p_seq (Has Pi1 e4 "A" p6) [14];
  (* 16 *) Line p_seq (Has Pi1 e4 "A" p4) [14];
  (* 17 *) Line p_invk (Has Pi1 e5 "A" p2) [15; 16]]%positive.
Definition derivation : list line := concat [lines1].

Theorem derived :
  type_consistent program /\
  @well_formed_env program Complete [] /\
  @has program Complete [] (Invoke (Invoke (New "Sub" []) "upcast" [(New "B" [(New "A" [])])]) "m" []) "A" (Obj []).
Proof. by_checking program Complete derivation. Qed.
