//! Whatever takes the steps, they are those of the plain rules.

#![allow(unsafe_code, reason = "it makes system calls around a child process")]

use fastrand::Rng;
use pfj_machine::{
    Breakpoints, Engine, Limits, Machine, Options, Program, Reduction, Rule, Status, Strategy, Style, Term,
};

use crate::{
    command::{pfj, read},
    model::{awkward, calls::compiled, generate::samples},
    reduction::steps,
};

pub(crate) const WALKERS: [Strategy; 3] = [Strategy::Lazy, Strategy::Name, Strategy::Strict];
pub(crate) const HAS_NATIVE: bool = cfg!(all(feature = "native", target_arch = "x86_64", target_pointer_width = "64"));

/// In `benches/programs/`.
pub(crate) const BENCHMARKS: &str =
    "combinators fib power queens sieve sort wider/binary wider/formulas wider/record wider/tree";

pub(crate) fn benchmarks() -> impl Iterator<Item = (&'static str, Program)> {
    BENCHMARKS.split(' ').map(|name| (name, Program::parse(&read(format!("benches/programs/{name}.pfj"))).unwrap()))
}

/// All that can be seen of a machine that has taken `more` steps.
fn after(machine: &mut Machine, more: usize) -> (Status, String, Vec<u64>) {
    let (status, stats) = (machine.run(&steps(more)), machine.stats());
    let counts = Rule::ALL.iter().map(|&rule| stats.steps_by(rule)).chain([stats.steps, stats.allocated]).collect();
    // Under `name` the term is a tree, and what is stored once means nothing.
    let term = match machine.strategy() {
        Strategy::Name => machine.term().show(Style::default().max_nodes(2000)),
        _ => machine.term().show(Style::default().shared(true)),
    };
    (status, term, counts)
}

/// Holds machines with each of `options` to the plain rules at every stop. Gives the steps of each that were native.
fn native_steps<const N: usize>(term: &Term, options: [Options; N], stops: &[usize], name: &str) -> [u64; N] {
    let mut plain = Machine::new(term, Options::from(options[0].chosen_strategy()).engine(Engine::Rules));
    let mut machines = options.map(|options| Machine::new(term, options));
    for &more in stops {
        let expected = after(&mut plain, more);
        for (machine, options) in machines.iter_mut().zip(options) {
            assert!(after(machine, more) == expected, "{options:?}, {machine:?}, {name}");
        }
    }
    machines.map(|machine| machine.stats().native_steps)
}

#[test]
fn random_programs_stop_on_the_same_graph_with_nothing_native_with_everything_and_with_a_switch() {
    let mut totals = [0; 4];
    for sample in samples(400) {
        let mut rng = Rng::with_seed(sample.seed);
        for strategy in WALKERS {
            let options = Options::from(strategy).collect_always(rng.u8(..4) == 0);
            let options = [0, 1, 2, rng.u64(3..6)].map(|way| compiled(options, way));
            let stops = [4, 30, 30, 200, 400, 900].map(|most| rng.usize(..most));
            let native = native_steps(sample.term(), options, &stops, &sample.to_string());
            totals = std::array::from_fn(|index| totals[index] + native[index]);
        }
    }
    assert!(totals[0] == 0 && totals[1..].iter().all(|&total| (total > 20_000) == HAS_NATIVE), "{totals:?}");
}

/// Random programs are too small to fill the nursery, to bury the stack's barrier, or to have loops within loops.
#[test]
fn the_benchmarks_stop_on_the_same_graph_deep_into_a_run() {
    let mut rng = Rng::with_seed(1);
    for (name, program) in benchmarks() {
        for strategy in WALKERS {
            let options = Options::from(strategy);
            let options = [options.engine(Engine::Portable), options.native_after(100), options.native_after(700)];
            let stops = [20_000, 100, 100_000, 100, 30_000].map(|most| rng.usize(most..2 * most));
            let native = native_steps(&program.mains()[0], options, &stops, name);
            assert!(native[0] == 0 && (native[1] > 25_000) == HAS_NATIVE, "{name} {strategy}: {native:?}");
        }
    }
}

#[test]
fn native_code_survives_a_collection_at_every_chance() {
    for (name, program) in benchmarks() {
        for strategy in [Strategy::Lazy, Strategy::Strict] {
            let options = Options::from(strategy).collect_always(true).native_after(3);
            let [native] = native_steps(&program.mains()[0], [options], &[1500, 1501], name);
            assert_eq!(native > 300, HAS_NATIVE, "{name} {strategy}: {native}");
        }
    }
}

/// Too many fields for a register each, too many for a unit, and more classes at one place than are tested for.
#[test]
fn wide_objects_and_crowded_calls_take_the_same_steps() {
    for (fields, classes) in [(12, 3), (13, 3), (1100, 2), (2, 30)] {
        let declared: String = (0..fields).map(|field| format!("Object f{field} ")).collect();
        let mut text =
            format!("class C {{ {declared} C turn() {{ this }}  C go() {{ ((C) (this.f1 = this.f0)).turn().go() }} }}");
        let object = |class: usize| format!("new C{}({})", class % classes, vec!["null"; fields].join(", "));
        for class in 0..classes {
            let next = if fields > 100 { "this".to_string() } else { object(class + 1) };
            text += &format!("class C{class} extends C {{ C turn() {{ {next} }} }}");
        }
        let term = Program::parse(&text).unwrap().term(&format!("{}.go()", object(0))).unwrap();
        for strategy in WALKERS {
            let options = [0, 1, 2, 20].map(|way| compiled(Options::from(strategy), way));
            let native = native_steps(&term, options, &[700, 701, 702], &format!("{fields} fields"));
            assert_eq!(native[2] > 500, HAS_NATIVE, "{fields} fields, {strategy}: {native:?}");
        }
    }
}

/// These rest, come back, and end while a tree is still being compiled.
#[test]
fn programs_that_keep_leaving_native_code_take_the_same_steps_and_mostly_leave_it_alone() {
    let programs = [
        awkward::many_classes(300, 3),
        awkward::many_mains(1, 3),
        awkward::many_methods(100, 3),
        awkward::null_casts(3),
        awkward::omega_calls(3),
    ];
    for (program, strategy) in programs.iter().flat_map(|program| WALKERS.map(|strategy| (program, strategy))) {
        let options = [10, 100].map(|hot| Options::from(strategy).native_after(hot));
        native_steps(&Program::parse(program).unwrap().mains()[0], options, &[3_500, 1, 4_000, 7_001], program);
    }
    for program in [awkward::null_casts(200), awkward::omega_calls(200), awkward::many_methods(300, 250)] {
        let mut machine = Machine::new(&Program::parse(&program).unwrap().mains()[0], Strategy::Lazy);
        machine.run(&steps(900_000));
        assert!(machine.stats().steps == 900_000 && machine.stats().native_steps < 45_000, "{machine:?}");
    }
}

/// Each move is a thunk that only its update frame refers to, between frames whose thunks are shared.
#[test]
fn update_frames_are_squeezed_out_without_changing_the_term() {
    let hanoi = read("benches/programs/awkward/hanoi.pfj");
    let program = Program::parse(&hanoi).unwrap();
    let start = "Succ^9(Nat).solve(Peg, C, B, Pegs(Disc^9(Pile), Pile, Pile))";
    let lazy = Options::default();
    let options = [lazy.engine(Engine::Portable), lazy.native_after(0), lazy.native_after(20).collect_always(true)];
    native_steps(&program.term(start).unwrap(), options, &[500, 1_000, 700, 2_000, 10_000], "hanoi");

    // A million frames of three words fit, and would not if each had an update frame and a black hole too.
    let mut machine = Machine::new(&program.term(&start.replace("^9", "^20")).unwrap(), lazy);
    assert_eq!(machine.run(&Limits::default().memory(24 << 20)), Status::Normal);
}

#[test]
fn a_profile_of_compiled_code_is_that_of_the_plain_rules() {
    let mut calls = 0;
    let random = samples(300).map(|sample| (sample.program.clone(), 200));
    for (program, limit) in random.chain(benchmarks().map(|(_, program)| (program, 50_000))) {
        for strategy in WALKERS {
            let [compiled, plain] = [Engine::Native, Engine::Rules].map(|engine| {
                let mut machine =
                    Machine::new(&program.mains()[0], Options::from(strategy).engine(engine).profile(true));
                machine.run(&steps(limit));
                machine.profile().unwrap()
            });
            assert_eq!(compiled, plain, "{strategy}, {}", program.mains()[0]);
            calls += plain.iter().map(|cost| cost.calls).sum::<u64>();
        }
    }
    assert!(calls > 500_000, "{calls}");
}

#[test]
fn every_engine_finds_the_same_peak() {
    for (name, program) in benchmarks() {
        for strategy in [Strategy::Lazy, Strategy::Strict] {
            let peaks = [Engine::Rules, Engine::Portable, Engine::Native].map(|engine| {
                let options = Options::from(strategy).engine(engine).native_after(2000).measure_peak(true);
                let mut machine = Machine::new(&program.mains()[0], options);
                machine.run(&steps(100_000));
                machine.stats().peak_live
            });
            assert_eq!(peaks, [peaks[0]; 3], "{name} {strategy}");
        }
    }
}

#[test]
fn native_code_stores_the_same_nodes_as_the_portable_engine_under_name() {
    let mut rng = Rng::with_seed(2);
    for (name, program) in benchmarks() {
        let options = Options::from(Strategy::Name).native_after(1000);
        let mut machines = [options, options.engine(Engine::Portable)].map(|it| Machine::new(&program.mains()[0], it));
        for more in [60_000].into_iter().chain(std::iter::repeat_with(|| rng.usize(20..200)).take(40)) {
            let [native, portable] = machines.each_mut().map(|machine| {
                machine.run(&steps(more));
                machine.term().graph_size()
            });
            assert_eq!(native, portable, "{name}: {machines:?}");
        }
    }
}

#[test]
fn a_breakpoint_is_met_in_a_method_that_native_code_had_inline() {
    let (_, queens) = benchmarks().find(|&(name, _)| name == "queens").unwrap();
    let term = &queens.mains()[0];
    let [native, plain] =
        [Options::default().native_after(50), Options::default().engine(Engine::Rules)].map(|options| {
            let mut reduction = Reduction::new(term, options, &Limits::default()).unwrap();
            ["Zero.solve", "Zero.distance", "Zero.solve", "Succ.positive"].map(|method| {
                assert!(reduction.run_until(&Breakpoints::new(term, [method]).unwrap()).unwrap());
                reduction.forward(5000).unwrap();
                reduction.back(2000).unwrap();
                (reduction.current().number(), reduction.current().term().clone())
            })
        });
    assert!(native == plain && native[3].0 > 20_000, "{:?}", native.map(|(number, _)| number));
}

#[test]
fn a_machine_with_native_code_goes_on_in_another_thread() {
    fn shareable<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(value: T) -> T {
        value
    }
    let (_, program) = benchmarks().next().unwrap();
    let [mut moved, mut kept] = [(); 2].map(|_| shareable(Machine::new(&program.mains()[0], Strategy::Strict)));
    assert_eq!(after(&mut moved, 900_000), after(&mut kept, 900_000));
    assert_eq!(moved.stats().native_steps > 0, HAS_NATIVE);
    assert_eq!(std::thread::spawn(move || after(&mut moved, 100_000)).join().unwrap(), after(&mut kept, 100_000));
}

const QUEENS: [&str; 5] = ["run", "benches/programs/queens.pfj", "--max-steps", "1000003", "--stats"];

fn says_native(report: &str) -> bool {
    report.contains("native steps")
}

#[test]
fn no_native_changes_only_the_time_and_the_collections() {
    let [native, portable] = [&[][..], &["--no-native"]].map(|flags| pfj(&[&QUEENS[..], flags].concat()));
    assert_eq!((says_native(&native.err), says_native(&portable.err)), (HAS_NATIVE, false), "{native:?}");
    let [native, portable] = [&["--json"][..], &["--json", "--no-native"]].map(|flags| {
        let mut json = pfj(&[&QUEENS[..], flags].concat()).json();
        (json["seconds"], json["collections"]) = (0.into(), 0.into());
        json
    });
    assert_eq!(native, portable);
}

/// The report of a run under a filter of system calls, such as a hardened service has. The filter refuses the `calls`, if
/// their third argument has one of the `bits`, or always if there are none. The result must be the usual one.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn report_without(calls: [i64; 2], bits: u32) -> String {
    use std::os::unix::process::CommandExt;

    use libc::{BPF_ABS, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W};

    let rule = |code: u32, k: u32, jf: u8| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut rules = [
        rule(BPF_LD | BPF_W | BPF_ABS, std::mem::offset_of!(libc::seccomp_data, nr) as u32, 0),
        libc::sock_filter { jt: 1, ..rule(BPF_JMP | BPF_JEQ, calls[0] as u32, 0) },
        rule(BPF_JMP | BPF_JEQ, calls[1] as u32, 3),
        rule(BPF_LD | BPF_W | BPF_ABS, std::mem::offset_of!(libc::seccomp_data, args) as u32 + 16, 0),
        rule(BPF_JMP | if bits == 0 { BPF_JGE } else { BPF_JSET }, bits, 1),
        rule(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32, 0),
        rule(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let install = move || {
        let filter = libc::sock_fprog { len: rules.len() as u16, filter: rules.as_mut_ptr() };
        // SAFETY: the filter outlives the calls, which only restrict this child.
        let is_set = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
                && libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &filter) == 0
        };
        if is_set { Ok(()) } else { Err(std::io::Error::last_os_error()) }
    };
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_pfj-machine"));
    // SAFETY: `install` makes only system calls.
    let refused = unsafe { command.args(QUEENS).pre_exec(install) }.output().unwrap();
    let (allowed, report) = (pfj(&QUEENS), String::from_utf8(refused.stderr).unwrap());
    assert_eq!((refused.status.code(), refused.stdout), (Some(allowed.code), allowed.out.into_bytes()));
    assert!(report.contains("1,000,003"), "{report}");
    report
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_system_that_refuses_executable_memory_gives_the_same_result() {
    assert!(!says_native(&report_without([libc::SYS_mprotect, libc::SYS_pkey_mprotect], libc::PROT_EXEC as u32)));
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_system_that_refuses_threads_still_gets_native_code() {
    assert_eq!(says_native(&report_without([libc::SYS_clone, libc::SYS_clone3], 0)), HAS_NATIVE);
}

#[test]
fn compiling_needs_little_of_the_callers_stack() {
    let (chain, nest) = (".id()".repeat(250), format!("{}this{}", "new S(".repeat(250), ")".repeat(250)));
    let deep = format!("class S {{ S p  S id() {{ this }}  S chain() {{ this{chain} }}  S nest() {{ {nest} }} }}");
    let programs = [read("benches/programs/queens.pfj"), format!("{deep} new S(null).chain().nest()")];
    for (program, strategy) in programs.iter().flat_map(|it| [(it, Strategy::Lazy), (it, Strategy::Strict)]) {
        let main = Program::parse(program).unwrap().mains()[0].clone();
        let run = move || {
            let mut machine = Machine::new(&main, Options::from(strategy).native_after(0));
            machine.run(&steps(20_000));
            machine.stats().native_steps
        };
        let native_steps = std::thread::Builder::new().stack_size(64 << 10).spawn(run).unwrap().join().unwrap();
        assert_eq!(native_steps > 0, HAS_NATIVE);
    }
}

#[test]
fn a_machine_that_takes_over_compiled_code_takes_the_steps_of_a_new_one() {
    let program = Program::parse(&crate::command::read("benches/programs/wider/tree.pfj")).unwrap();
    let other = pfj_machine::Example::named("peano").unwrap().program();
    for strategy in [Strategy::Lazy, Strategy::Name, Strategy::Strict, Strategy::Parallel] {
        let options = Options::from(strategy).native_after(200);
        let mut machine = Machine::new(&program.mains()[0], options);
        // It may be handed on in the middle of anything, even while a piece of code is being compiled.
        for (program, count) in
            [(&program, 9_001), (&program, 7_500), (&program, 20_000), (&other, 50), (&program, 333)]
        {
            let (mut fresh, limits) =
                (Machine::new(&program.mains()[0], options), pfj_machine::Limits::default().steps(count));
            machine = machine.followed_by(&program.mains()[0]);
            assert_eq!(machine.run(&limits), fresh.run(&limits));
            assert!(
                machine.term() == fresh.term() && machine.stats().allocated == fresh.stats().allocated,
                "{strategy}"
            );
        }
    }
}
