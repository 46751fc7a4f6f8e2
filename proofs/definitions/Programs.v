(** * The programs of the examples and the counterexamples *)

From PFJ Require Export Predicates.

(** The paper's first example: [class C { C f  C m() { this.f } }] *)
Definition getter : context :=
  [Declare "C" Object [("f", "C")] [Method "C" "m" [] (Field (Var this) "f")]].

(** [class C { C f  C m() { this } }] *)
Definition identity : context :=
  [Declare "C" Object [("f", "C")] [Method "C" "m" [] (Var this)]].

(** For that program: <m: <> :: () → null>, <m: <f: null> :: () → null>, [(e.f = null).m()] and [new C(new C(null))]. *)
Definition needs_object : pred := Obj [MethodEntry Plain "m" (Obj []) [] NullPred].
Definition needs_null_field : pred := Obj [MethodEntry Plain "m" (Obj [FieldEntry Plain "f" NullPred]) [] NullPred].
Definition cleared (e : expr) : expr := Invoke (Assign e "f" Null) "m" [].
Definition nested : expr := New "C" [New "C" [Null]].

(** The paper's second example, from its section 5. *)
Definition upcasting : context :=
  [Declare "Sub" Object [] [Method "A" "upcast" [("x", "A")] (Var "x")];
   Declare "A" Object [] [Method "A" "m" [] (Var this)];
   Declare "B" "A" [("f", "A")] [Method "A" "m" [] (Field (Var this) "f")]].

(** Lines (1), (2) and (4) of its run: [new Sub().upcast(new B(new A())).m()], [new B(new A()).m()] and [new A()]. *)
Definition line1 : expr := Invoke (Invoke (New "Sub" []) "upcast" [New "B" [New "A" []]]) "m" [].
Definition line2 : expr := Invoke (New "B" [New "A" []]) "m" [].
Definition line4 : expr := New "A" [].
