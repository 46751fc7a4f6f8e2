//! The few operations that native code is made of, as Cranelift's instructions. No other file knows Cranelift.
//!
//! Every value is 64 bits wide; a word of the heap or the stack is extended with zeros. With debug assertions, each
//! access is checked against the bounds of its array, as the portable engine's are.

use std::{ops::Range, sync::LazyLock};

pub(super) use cranelift_codegen::ir::{Block as Label, Value, condcodes::IntCC as Is};
use cranelift_codegen::{
    Context as Compilation,
    control::ControlPlane,
    cursor::{Cursor, FuncCursor},
    ir::{
        AbiParam, BlockArg, Function, InstBuilder, MemFlagsData, SigRef, Signature, TrapCode, UserFuncName,
        condcodes::CondCode,
        types::{I32, I64},
    },
    isa::{self, CallConv, OwnedTargetIsa},
    settings::{self, Configurable},
};

use super::{context::Field, pages::Refused};

/// Plain x86-64, so that the code does not depend on the processor's extensions.
static PROCESSOR: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    let mut flags = settings::builder();
    // The code is already as Cranelift's optimiser would leave it. Tail calls need the frame pointer.
    flags.set("opt_level", "none").ok()?;
    flags.set("preserve_frame_pointers", "true").ok()?;
    flags.set("unwind_info", "false").ok()?;
    flags.set("enable_verifier", "false").ok()?;
    isa::lookup_by_name("x86_64").ok()?.finish(settings::Flags::new(flags)).ok()
});

/// The convention of `extern "sysv64"`, which Rust offers on every system.
const FROM_RUST: CallConv = CallConv::SystemV;
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// The machine's state, as one trace tree of code hands it to the next. The heap's own address goes with it.
#[derive(Clone, Copy)]
pub(super) struct MachineRegisters {
    /// The next free word of the nursery.
    pub(super) hp: Value,
    /// The address of the first free word of the stack.
    pub(super) sp: Value,
    pub(super) meter: Value,
    pub(super) focus: Value,
}

impl MachineRegisters {
    pub(super) const COUNT: usize = 4;

    pub(super) fn values(self) -> [Value; Self::COUNT] {
        [self.hp, self.sp, self.meter, self.focus]
    }

    pub(super) fn from_values(values: &[Value]) -> Self {
        Self { hp: values[0], sp: values[1], meter: values[2], focus: values[3] }
    }
}

/// A word to store.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Value(Value),
    Constant(u32),
}

impl From<Value> for Operand {
    fn from(value: Value) -> Self {
        Operand::Value(value)
    }
}

impl From<u32> for Operand {
    fn from(constant: u32) -> Self {
        Operand::Constant(constant)
    }
}

/// One function in the making.
pub(super) struct Asm {
    function: Function,
    /// Where instructions go.
    label: Label,
    /// The address of the heap.
    base: Value,
    context: usize,
    tree: SigRef,
    /// The instructions that only check bounds.
    checks: usize,
}

fn signature(convention: CallConv, parameters: usize) -> Signature {
    Signature { params: vec![AbiParam::new(I64); parameters], ..Signature::new(convention) }
}

fn arguments(values: &[Value]) -> Vec<BlockArg> {
    values.iter().map(|&value| BlockArg::Value(value)).collect()
}

impl Asm {
    /// Starts a trace tree, for the context at this address.
    pub(super) fn trace_tree(context: usize) -> (Self, MachineRegisters) {
        let (asm, parameters) = Self::new(context, signature(CallConv::Tail, 1 + MachineRegisters::COUNT));
        (asm, MachineRegisters::from_values(&parameters[1..]))
    }

    /// The function that Rust calls. It loads the registers from the context, and calls the trace tree at `start`.
    pub(super) fn gate(context: usize, start: usize) -> Self {
        let (mut asm, _) = Self::new(context, signature(FROM_RUST, 1));
        let values = [Field::HEAP, Field::HP, Field::SP, Field::METER, Field::FOCUS].map(|field| asm.field(field));
        let (start, tree) = (asm.constant(start as i64), asm.tree);
        asm.cursor().ins().call_indirect(tree, start, &values);
        asm.come_back();
        asm
    }

    fn new(context: usize, own: Signature) -> (Self, Vec<Value>) {
        let count = own.params.len();
        let mut function = Function::with_name_signature(UserFuncName::default(), own);
        let (label, tree) = (
            function.dfg.make_block(),
            function.import_signature(signature(CallConv::Tail, 1 + MachineRegisters::COUNT)),
        );
        let parameters: Vec<_> = (0..count).map(|_| function.dfg.append_block_param(label, I64)).collect();
        function.layout.append_block(label);
        (Self { function, label, base: parameters[0], context, tree, checks: 0 }, parameters)
    }

    /// The machine code, which can run at any address.
    pub(super) fn finish(self) -> Result<Vec<u8>, Refused> {
        let processor = &**PROCESSOR.as_ref().ok_or(Refused)?;
        // This checks what we wrote. The setting `enable_verifier` would check it again after each of Cranelift's passes.
        debug_assert_eq!(cranelift_codegen::verify_function(&self.function, processor), Ok(()));
        let mut compilation = Compilation::for_function(self.function);
        let compiled = compilation.compile(processor, &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{compiled:?}");
        Ok(compiled.map_err(|_| Refused)?.code_buffer().to_vec())
    }

    /// The number of instructions so far. It is the same in a debug build, so that tests try the same code.
    pub(super) fn size(&self) -> usize {
        self.function.dfg.num_insts() - self.checks
    }

    fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.function).at_bottom(self.label)
    }

    pub(super) fn label(&mut self, parameters: usize) -> Label {
        let label = self.function.dfg.make_block();
        (0..parameters).for_each(|_| _ = self.function.dfg.append_block_param(label, I64));
        label
    }

    /// A label for code that seldom runs.
    pub(super) fn cold_label(&mut self, parameters: usize) -> Label {
        let label = self.label(parameters);
        self.function.layout.set_cold(label);
        label
    }

    pub(super) fn parameters(&self, label: Label) -> Vec<Value> {
        self.function.dfg.block_params(label).to_vec()
    }

    /// Goes on at `label`, and gives its parameters. The code so far must have ended with a jump.
    pub(super) fn place(&mut self, label: Label) -> Vec<Value> {
        self.function.layout.append_block(label);
        self.label = label;
        self.parameters(label)
    }

    pub(super) fn jump(&mut self, label: Label, values: &[Value]) {
        self.cursor().ins().jump(label, &arguments(values));
    }

    /// Jumps to `label` if `condition` holds, and otherwise goes on.
    pub(super) fn branch(&mut self, condition: Value, label: Label, values: &[Value]) {
        let next = if self.function.layout.is_cold(self.label) { self.cold_label(0) } else { self.label(0) };
        self.cursor().ins().brif(condition, label, &arguments(values), next, &[]);
        self.place(next);
    }

    /// Jumps to `label` if `word` compares so with `constant`. If that is likely, the label's code is laid out next.
    pub(super) fn branch_on(&mut self, word: Value, is: Is, constant: u32, label: Label, is_likely: bool) {
        if is_likely {
            let (fails, next) = (self.test(word, is.complement(), constant), self.label(0));
            self.cursor().ins().brif(fails, next, &[], label, &[]);
            self.place(next);
        } else {
            let holds = self.test(word, is, constant);
            self.branch(holds, label, &[]);
        }
    }

    /// Goes on in the trace tree at `address`.
    pub(super) fn tail_call(&mut self, address: Value, registers: MachineRegisters) {
        let (values, tree) = ([&[self.base], &registers.values()[..]].concat(), self.tree);
        self.cursor().ins().return_call_indirect(tree, address, &values);
    }

    /// Returns to Rust.
    pub(super) fn come_back(&mut self) {
        self.cursor().ins().return_(&[]);
    }

    pub(super) fn constant(&mut self, constant: i64) -> Value {
        self.cursor().ins().iconst(I64, constant)
    }

    /// Gives another number to a constant that has been used.
    pub(super) fn amend(&mut self, value: Value, constant: i64) {
        let instruction = self.function.dfg.value_def(value).unwrap_inst();
        self.function.replace(instruction).iconst(I64, constant);
    }

    pub(super) fn add(&mut self, value: Value, constant: i64) -> Value {
        if constant == 0 { value } else { self.cursor().ins().iadd_imm_s(value, constant) }
    }

    pub(super) fn sum(&mut self, left: Value, right: Value) -> Value {
        self.cursor().ins().iadd(left, right)
    }

    pub(super) fn shift_right(&mut self, value: Value, bits: u32) -> Value {
        self.cursor().ins().ushr_imm_u(value, i64::from(bits))
    }

    pub(super) fn mask(&mut self, value: Value, mask: u32) -> Value {
        self.cursor().ins().band_imm_u(value, i64::from(mask))
    }

    pub(super) fn compare(&mut self, left: Value, is: Is, right: Value) -> Value {
        self.cursor().ins().icmp(is, left, right)
    }

    /// Compares a word with a constant.
    pub(super) fn test(&mut self, word: Value, is: Is, constant: u32) -> Value {
        let word = self.cursor().ins().ireduce(I32, word);
        self.cursor().ins().icmp_imm_u(is, word, i64::from(constant))
    }

    /// How far a word lies past `start`. One that lies before it wraps round, and so seems to lie far past it.
    pub(super) fn distance(&mut self, word: Value, start: u32) -> Value {
        self.add(word, i64::from(start.wrapping_neg() as i32))
    }

    pub(super) fn is_outside(&mut self, word: Value, range: Range<u32>) -> Value {
        let distance = self.distance(word, range.start);
        self.test(distance, Is::UnsignedGreaterThanOrEqual, range.end - range.start)
    }

    pub(super) fn field(&mut self, field: Field) -> Value {
        let context = self.constant(self.context as i64);
        self.cursor().ins().load(I64, TRUSTED, context, field.0 as i32)
    }

    pub(super) fn set_field(&mut self, field: Field, value: Value) {
        let context = self.constant(self.context as i64);
        self.cursor().ins().store(TRUSTED, value, context, field.0 as i32);
    }

    /// Adds to a word of the context, and gives the sum.
    pub(super) fn bump(&mut self, field: Field, by: i64) -> Value {
        let before = self.field(field);
        let after = self.add(before, by);
        self.set_field(field, after);
        after
    }

    /// The address of the code that the context's `table` has for `index`.
    pub(super) fn look_up(&mut self, table: Field, index: Value) -> Value {
        let start = self.field(table);
        let address = self.element(start, index, 8);
        self.check(table, address, 0);
        self.cursor().ins().load(I64, TRUSTED, address, 0)
    }

    /// The same for a table of the classes that starts at `start`.
    pub(super) fn look_up_class(&mut self, start: Value, class: Value) -> Value {
        let address = self.element(start, class, 8);
        self.cursor().ins().load(I64, TRUSTED, address, 0)
    }

    /// The number of words of a node with this shape.
    pub(super) fn size_of_shape(&mut self, shape: Value) -> Value {
        let start = self.field(Field::SIZES);
        let address = self.element(start, shape, 4);
        self.load(Field::SIZES, address, 0)
    }

    fn element(&mut self, start: Value, index: Value, size: u32) -> Value {
        let offset = self.cursor().ins().ishl_imm_u(index, i64::from(size.ilog2()));
        self.sum(start, offset)
    }

    /// The word of the heap that lies `offset` after `node`.
    pub(super) fn word(&mut self, node: Value, offset: usize) -> Value {
        let address = self.element(self.base, node, 4);
        self.load(Field::HEAP, address, offset as i32)
    }

    /// Writes words of the heap, from `offset` after `node`.
    pub(super) fn set_words(&mut self, node: Value, offset: usize, words: &[Operand]) {
        let address = self.element(self.base, node, 4);
        (offset..).zip(words).for_each(|(offset, &word)| self.store(Field::HEAP, address, offset as i32, word));
    }

    pub(super) fn slot(&mut self, sp: Value, position: i32) -> Value {
        self.load(Field::STACK, sp, position)
    }

    pub(super) fn set_slot(&mut self, sp: Value, position: i32, word: Operand) {
        self.store(Field::STACK, sp, position, word);
    }

    fn load(&mut self, array: Field, address: Value, words: i32) -> Value {
        self.check(array, address, 4 * words);
        self.cursor().ins().uload32(TRUSTED, address, 4 * words)
    }

    fn store(&mut self, array: Field, address: Value, words: i32, word: Operand) {
        self.check(array, address, 4 * words);
        match word {
            Operand::Value(value) => self.cursor().ins().istore32(TRUSTED, value, address, 4 * words),
            Operand::Constant(constant) => {
                let value = self.cursor().ins().iconst(I32, i64::from(constant));
                self.cursor().ins().store(TRUSTED, value, address, 4 * words)
            }
        };
    }

    fn check(&mut self, array: Field, address: Value, bytes: i32) {
        if cfg!(debug_assertions) {
            let before = self.size();
            let (start, size, address) =
                (self.field(array), self.field(array.bytes()), self.add(address, bytes.into()));
            let offset = self.cursor().ins().isub(address, start);
            let is_inside = self.compare(offset, Is::UnsignedLessThan, size);
            self.cursor().ins().trapz(is_inside, TrapCode::HEAP_OUT_OF_BOUNDS);
            self.checks += self.size() - before;
        }
    }
}
