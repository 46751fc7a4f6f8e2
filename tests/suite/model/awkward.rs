//! Programs that native code cannot help, for the tests and for `benches/native.rs`. Each has a loop that goes round so
//! many thousand times.

/// Unary numbers, with more members for zero and for a successor.
fn numbers(zero: &str, successor: &str) -> String {
    format!(
        "class Nat {{ {zero}  Nat add(Nat n) {{ n }}  Nat mul(Nat n) {{ this }} }}
         class Succ extends Nat {{ Nat p  {successor}
           Nat add(Nat n) {{ new Succ(this.p.add(n)) }}  Nat mul(Nat n) {{ n.add(this.p.mul(n)) }} }}\n"
    )
}

fn count(thousands: usize) -> String {
    let numeral = |number| format!("{}new Nat(){}", "new Succ(".repeat(number), ")".repeat(number));
    format!("{}.mul({}.mul({}))", numeral(thousands), numeral(100), numeral(10))
}

pub(crate) fn many_classes(classes: usize, thousands: usize) -> String {
    let class = |index| format!("class K{index} extends K {{ K next() {{ new K{}() }} }}\n", (index + 1) % classes);
    format!(
        "class K {{ K next() {{ this }}  K then(Nat n) {{ n.run(this) }} }}\n{}{}{}.run(new K0())",
        String::from_iter((0..classes).map(class)),
        numbers("K run(K k) { k }", "K run(K k) { k.next().then(this.p) }"),
        count(thousands)
    )
}

pub(crate) fn many_mains(mains: usize, thousands: usize) -> String {
    numbers("", "") + &format!("{}.mul(new Nat());\n", count(thousands)).repeat(mains)
}

pub(crate) fn many_methods(methods: usize, thousands: usize) -> String {
    let last = String::from_iter((0..methods).map(|index| format!("Nat m{index}() {{ this }} ")));
    let call = |index| format!("Nat m{index}() {{ this.p.m{}() }} ", (index + 1) % methods);
    numbers(&last, &String::from_iter((0..methods).map(call))) + &count(thousands) + ".m0()"
}

pub(crate) fn null_casts(thousands: usize) -> String {
    with_each("(Nat) null", thousands)
}

pub(crate) fn omega_calls(thousands: usize) -> String {
    with_each("x.add(x)", thousands)
}

/// A list whose every item is `item`, in which `x` is Ω.
fn with_each(item: &str, thousands: usize) -> String {
    let successor = format!("Object list(Nat x) {{ new Pair({item}, this.p.list(x)) }}");
    let numbers = numbers("Object list(Nat x) { this }", &successor);
    format!("class Pair {{ Object item  Object rest }}\n{numbers}{}.list(Ω)", count(thousands))
}
