//! Every limit on the engine's work, with its reason.
//!
//! None bears on soundness. Where a cap is reached, something true is forgotten or a method is not
//! tried, so the result is weaker or absent.

// Steps. One is about a row of a Fourier-Motzkin tableau.

/// What one method may spend on one loop: some tens of milliseconds.
pub const METHOD: i64 = 850_000;
/// What following a whole function's values may spend. All of its loops share the result.
pub const WHOLE_FUNCTION: i64 = 20 * METHOD;
/// A function whose loops have this many nodes in all gets [`METHOD`] for each. A larger one has
/// more loops to pay for, so each gets less.
pub const SMALL_FUNCTION: i64 = 40;
/// What a method gets however large the function is.
pub const LEAST_METHOD: i64 = METHOD / 32;
/// The cheapest slice gets this much more for each node, so that no counting loop is too long.
pub const PER_NODE: i64 = 400;
/// z3's own count of work for one question. Unlike a time limit, it is the same on every machine.
pub const Z3_RESOURCES: u32 = 100_000;
/// What a question to z3 is charged. Making its context alone takes milliseconds.
pub const Z3_FEE: usize = 120_000;

// Algebra

/// Rows in a tableau. Eliminating one variable can square their number.
pub const TABLEAU_ROWS: usize = 80;
/// Cases in a comparison of two counts. Each `max` or `min` doubles them.
pub const COMPARISON_CASES: usize = 64;
/// The size of the operands of a `max` or `min` that are compared in pairs, to drop needless ones.
pub const COMPARED_SIZE: usize = 12;

// Model

/// Kinds of store listed for a function. Past it, the function writes whatever it can reach.
pub const KINDS_OF_STORE: usize = 48;
/// Blocks in a function whose result is put in place of its calls. Its paths are not shared.
pub const RESULT_BLOCKS: usize = 16;
/// Nodes in the expression for that result, which is copied to every call.
pub const RESULT_NODES: usize = 48;
/// Blocks and statements in a transfer. A larger function is only known by what it may write.
pub const TRANSFER_SIZE: usize = 120;
/// The same in all the transfers that are put into one caller. Each adds paths to its loops.
pub const SPLICED_SIZE: usize = 360;
/// Blocks in a caller that transfers are put into. Each of its loops may build its values anew.
pub const SPLICED_CALLER: usize = 500;
/// Nodes in an argument that is copied to each use of its parameter.
pub const ARGUMENT_NODES: usize = 12;
/// Terms in a value. A longer sum becomes one symbol, so that products of values stay small.
pub const VALUE_TERMS: usize = 12;
/// `case` labels that a `default` is known not to be. Each `!=` doubles the work of a question.
pub const EXCLUDED_CASES: usize = 8;
/// Symbols that one value is unfolded into. A hash function would pull in hundreds.
pub const UNFOLDED_SYMBOLS: usize = 64;
/// Symbols whose facts are gathered besides those asked about. Far ones seldom matter.
pub const CONTEXT_NEIGHBOURS: usize = 14;
/// Tests on the way to a node that are searched for those facts, the nearest first.
pub const CONTEXT_GUARDS: usize = 96;
/// The same when asking whether the node is reached, where all of them go into one question.
pub const REACHABILITY_GUARDS: usize = 24;
/// Places where paths meet that this question takes edge by edge. Each multiplies its cost.
pub const REACHABILITY_SPLITS: usize = 4;
/// Edges into a join whose inputs it is compared with. A large `switch` only gets a range.
pub const JOIN_INPUTS: usize = 6;
/// Inputs that a join is compared with. Each takes two questions for each edge.
pub const JOIN_REFERENCES: usize = 3;
/// Definitions that a name is spelled through, as in `a[b[c->d]]`. Nobody would read more.
pub const NAME_DEPTH: usize = 6;
/// Variables that may stand for nameless parts of one polynomial.
pub const STAND_INS: usize = 3;

// Transition systems

/// Symbols in a slice before branches stop pulling in what they test.
pub const SLICE_SYMBOLS: usize = 60;
/// Paths that may meet at a node, where only invariants are wanted. Past it, the most alike join.
pub const PATHS_FOR_VALUES: usize = 4;
/// The same with the exits that every pass tests, and the least for any larger slice.
pub const PATHS_FOR_MAIN_EXITS: usize = 6;
/// The same for a small loop with all its exits. Contextualization is quadratic in this.
pub const PATHS_FOR_ALL_EXITS: usize = 24;
/// Paths times followed branches. A loop with many branches can afford fewer paths.
pub const PATHS_TIMES_BRANCHES: usize = 400;
/// Nodes in an inner loop that is summarized with all its exits, and not only the main ones.
pub const INNER_LOOP_NODES: usize = 32;
/// Times that an invariant's constant may rise before it is dropped. This is the widening.
pub const INVARIANT_RAISES: u32 = 4;
/// Candidate invariants. Each takes a question for each step, in each round.
pub const INVARIANT_TEMPLATES: usize = 48;
/// Variables whose sums and differences are candidates. There are quadratically many.
pub const INVARIANT_PAIRED: usize = 4;
/// Norms in the size-change hull of an inner loop. Closing a relation is cubic in them.
pub const HULL_NORMS: usize = 5;
/// Relations in that hull before they are joined. Each multiplies the outer loop's paths.
pub const HULL_RELATIONS: usize = 3;
/// Variables whose sums and differences get a rate in that loop's summary.
pub const HULL_PAIRED: usize = 5;
/// Arrays whose length is tried as the bound of a search, the shortest first.
pub const SEARCHED_ARRAYS: usize = 3;

// Bounds

/// Tests that a counting loop's bound is the minimum of.
pub const COUNTING_LIMITS: usize = 3;
/// Passes that a loop is run for on known values. Few tables are longer.
pub const UNROLLED_PASSES: i128 = 1024;
/// Norms whose sums and differences are tried as norms too.
pub const COMBINED_NORMS: usize = 5;
/// Steps for which contextualization is tried though one norm already bounds them all.
pub const RECONTEXTUALIZED_STEPS: usize = 4;
/// The size of a bound that follows the heaviest path through the components. Past it, the plain
/// sum of the components reads better.
pub const HEAVIEST_PATH_SIZE: usize = 48;
/// Variables whose bounds wait on one another, as when `i` is reset to `j`, and `j` to `k`.
pub const VARIABLE_BOUND_DEPTH: usize = 3;
/// Definitions that an upper bound is followed back through. Each join on the way forks the search.
pub const DEFINITION_DEPTH: usize = 24;
/// Norms whose subsets are tried for a falling maximum or minimum.
pub const ORDERED_NORMS: usize = 4;
/// Steps in a question to z3. Farkas' lemma needs an unknown for each fact of each.
pub const RANKING_STEPS: usize = 12;
/// Terms in a ranking function that z3 is asked for.
pub const RANKING_TERMS: usize = 12;
/// Phases of a multiphase ranking function. Three cover a value with a changing acceleration.
pub const RANKING_PHASES: usize = 3;
/// Steps that are taken two at a time, which squares their number.
pub const PAIRED_STEPS: usize = 4;
/// Steps after they are split by whether a norm rises or falls.
pub const SPLIT_STEPS: usize = 12;
/// Conditions on a loop's entry whose subsets are tried.
pub const PRECONDITION_CANDIDATES: usize = 6;
/// Conditions in one such subset. A reader would not check more.
pub const PRECONDITIONS: u32 = 3;
/// Names, numbers and operators in one condition. A reader would not follow more.
pub const CONDITION_SIZE: usize = 24;
/// Subsets that are tried. Each is a whole new search for invariants and a bound.
pub const PRECONDITION_TRIES: usize = 16;
/// Potential functions that are tried for an amortized total.
pub const POTENTIALS: usize = 6;

/// The greatest `k` that is tried in showing that a cost is at most `k·n`.
pub const FACTOR: i128 = 1 << 12;

// Summaries and programs

/// Cells that stores and calls may be assumed to leave alone for one loop.
pub const ASSUMED_CELLS: usize = 24;
/// Cells that are each tried without, to shorten that list. Each try builds the values anew.
pub const DOUBTED_CELLS: usize = 4;
/// The size of a bound over a call. A longer formula tells nobody anything.
pub const FORMULA_SIZE: usize = 400;
/// The size of a function's cost past which it is rounded up to a shorter formula.
pub const SHORT_FORMULA: usize = 24;
/// Ways through a function whose costs are kept apart. Past it, two count as one that takes both.
pub const COSTED_PATHS: usize = 4;
/// Blocks in all the functions of a recursion, which are analysed as one loop.
pub const RECURSION_BLOCKS: usize = 800;
/// Callers that an argument is followed up through. The chains multiply at each.
pub const CALLER_DEPTH: usize = 3;
/// Functions, from a callee down, that are looked into to see whether its walk can end early.
pub const WALKERS: usize = 6;

// The search for hangs. A step is a statement or a branch of the interpreter.

/// What the search from one function may spend: a few milliseconds.
pub const HANG_SEARCH: u64 = 16_000;
/// What it may spend before any run has come to one of its loops.
pub const HANG_APPROACH: u64 = 6_000;
/// What it may spend to find out whether other values end the loop.
pub const HANG_CONTRAST: u64 = 4_000;
/// What each run is charged for setting up, and for proposing further inputs.
pub const RUN_FEE: u64 = 20;
/// The steps of most runs. One that needs more is as a rule counting up to a large input.
pub const SHORT_RUN: u64 = 700;
/// Enough for a `uint8_t` to wrap around three times.
pub const LONG_RUN: u64 = 9_000;
/// Runs of one search that get [`LONG_RUN`] after [`SHORT_RUN`] was not enough.
pub const LONG_RUNS: usize = 2;
/// Hangs of one loop that further runs are spent on, in the hope of one that is worth a warning.
pub const HANGS_WEIGHED: usize = 4;
/// Functions from which a hang of their callee is searched for.
pub const HANG_CALLERS: usize = 6;
/// Periods in which a set of states is widened until the loop stays in it.
pub const WIDENINGS: usize = 6;
/// Orders of evaluation that a witness is tried in. It must hold in each.
pub const EVALUATION_ORDERS: usize = 8;
/// The size in bytes of an object that a reproducer makes up.
pub const MADE_UP_BYTES: u64 = 1 << 20;
/// Characters that a stream gives before its end.
pub const STREAM_LENGTH: usize = 8;

// Runs from an entry point. A step is about one operator, or half a block.

/// The steps of all entry points, two or three seconds' worth. After as many again, each loop and each
/// function is taken only once more.
pub const ENTRY_FUEL: i64 = 30_000_000;
/// A loop is run pass by pass for this long, whatever its formula says, since it may end early.
pub const SHORT_LOOP: i64 = 20_000;
/// Passes that may or may not be the last, in a loop with no formula.
pub const UNDECIDED_PASSES: u32 = 300;
/// Times that a function is run on any memory before the ranges of its arguments are widened.
pub const RUNS_ON_ANYTHING: u32 = 8;
/// Calls that are alive at once. Deeper ones are run on any memory.
pub const CALL_DEPTH: usize = 600;

// Words

/// Inputs that the sentence of a witness gives. The reproducer has all.
pub const GIVEN_INPUTS: usize = 5;
/// Places in a pass that a witness points to.
pub const SHOWN_STEPS: usize = 8;
/// Calls or stores that an assumption lists before it says how many more there are.
pub const LISTED_WRITERS: usize = 4;
/// Ranking functions that a reason describes before it says "and so on".
pub const EXPLAINED_MEASURES: usize = 3;
