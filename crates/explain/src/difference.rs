//! The Boolean difference dF/dh = F(h = 0) xor F(h = 1) is true where an output F depends on a line h. The tests of
//! h stuck at 0 are h dF/dh, and those of h stuck at 1 are h' dF/dh.

use crate::diagram::{Diagrams, Function, MOST_OPERATIONS};
use crate::trace::{Log, listed};
use crate::value::Operator;
use crate::{Cone, End, Kind, NetId, Step, StepKind, Table, TooLarge};

const MOST_INPUTS: usize = 100;
/// Of a function that is written out.
const MOST_PRODUCTS: usize = 12;
/// Outputs whose algebra is shown.
const MOST_SHOWN: usize = 8;
/// The tests are listed one by one for at most so many inputs.
const MOST_INPUTS_LISTED: usize = 8;

struct Algebra<'a> {
    cone: &'a Cone,
    diagrams: Diagrams,
    /// The net of each variable: the site, then the inputs.
    variables: Vec<NetId>,
}

pub(crate) fn run(cone: &Cone, log: &mut Log) -> Result<End, TooLarge> {
    let inputs = cone.network.inputs().count();
    if inputs > MOST_INPUTS {
        return Err(TooLarge(format!("its cone has {inputs} inputs, and the limit is {MOST_INPUTS}")));
    }
    let mut algebra = Algebra { cone, diagrams: Diagrams::new(inputs + 1), variables: variables(cone) };
    algebra.solve(log).ok_or_else(|| TooLarge(format!("the algebra takes more than {MOST_OPERATIONS} operations")))
}

/// Depth first from the outputs, which keeps related inputs together and the diagrams small.
fn variables(cone: &Cone) -> Vec<NetId> {
    let network = &cone.network;
    let (mut variables, mut seen) = (vec![cone.site], vec![false; network.net_count()]);
    let mut stack: Vec<NetId> = network.outputs().iter().map(|output| output.net).collect();
    while let Some(net) = stack.pop() {
        if !std::mem::replace(&mut seen[net.index()], true) {
            variables.extend(matches!(network[net].kind, Kind::Input(_)).then_some(net));
            stack.extend(&network[net].inputs);
        }
    }
    variables
}

impl Algebra<'_> {
    fn variable(&self, input: NetId) -> Option<usize> {
        self.variables.iter().rposition(|&net| net == input)
    }

    fn gate(&mut self, net: NetId, functions: &[Function]) -> Option<Function> {
        let gate = &self.cone.network[net];
        let Some(operator) = gate.kind.operator() else {
            return match gate.kind {
                Kind::Constant(value) => Some(Function::constant(value)),
                _ => Some(self.diagrams.literal(self.variable(net)?, true)),
            };
        };
        let mut result = Function::constant(operator.identity());
        for input in &gate.inputs {
            result = self.diagrams.apply(operator, result, functions[input.index()])?;
        }
        Some(result.inverted_if(gate.kind.inverts()))
    }

    fn solve(&mut self, log: &mut Log) -> Option<End> {
        let Cone { network, site, stuck, .. } = self.cone;
        // Each net's function with the site at 0 and at 1.
        let mut functions = [vec![], vec![]];
        for net in network.nets() {
            for side in [0, 1] {
                let function = match net {
                    _ if net == *site => Function::constant(side == 1),
                    _ if side == 1 && !self.cone.affects(net) => functions[0][net.index()],
                    _ => self.gate(net, &functions[side])?,
                };
                functions[side].push(function);
            }
        }
        let (mut seen, mut differences) = (Function::FALSE, vec![]);
        for output in network.outputs() {
            let sides = [0, 1].map(|side| functions[side][output.net.index()]);
            let difference = self.diagrams.apply(Operator::Xor, sides[0], sides[1])?;
            seen = self.diagrams.apply(Operator::Or, seen, difference)?;
            differences.push((output, sides, difference));
        }
        let excited = self.gate(*site, &functions[0])?.inverted_if(*stuck);
        let tests = self.diagrams.apply(Operator::And, excited, seen)?;
        let end = if tests == Function::FALSE { End::Exhausted } else { End::Test(self.first(tests)?) };

        let h = network.name(*site);
        for &(output, sides, difference) in differences.iter().take(MOST_SHOWN) {
            let (f, whole) = (&output.name, self.diagrams.node(0, sides));
            let text = format!("The Boolean difference of {f} with respect to {h} is the XOR of its two cofactors.");
            let names = [f.to_string(), format!("{f}({h} = 0)"), format!("{f}({h} = 1)"), format!("d{f}/d{h}")];
            let table = self.table(names.into_iter().zip([whole, sides[0], sides[1], difference]));
            log.note(|| Step::new(StepKind::Analysis, text).table(table).on([*site, output.net]));
        }
        let literal = format!("{h}{}", if *stuck { "'" } else { "" });
        let sum = match &differences[..] {
            [(only, ..)] => format!("d{}/d{h}", only.name),
            all => format!("the sum of the {} differences", all.len()),
        };
        let text = format!("A test excites the fault and shows it: it satisfies both {literal} and {sum}.");
        let table = self.table([(literal, excited), (sum, seen), ("tests".into(), tests)]);
        log.note(|| Step::new(StepKind::Analysis, text).table(table).on([*site]));
        log.note(|| Step::new(StepKind::Analysis, self.tests(tests)));
        Some(end)
    }

    /// The smallest test, as a binary number.
    fn first(&mut self, mut tests: Function) -> Option<Vec<(NetId, bool)>> {
        let inputs = self.cone.network.inputs().map(|net| {
            let zero = self.diagrams.literal(self.variable(net)?, false);
            let with_zero = self.diagrams.apply(Operator::And, tests, zero)?;
            tests = if with_zero == Function::FALSE { tests } else { with_zero };
            Some((net, with_zero == Function::FALSE))
        });
        inputs.collect()
    }

    fn tests(&self, tests: Function) -> String {
        let (network, inputs) = (&self.cone.network, self.cone.network.inputs().collect::<Vec<_>>());
        let (count, width) = (self.diagrams.count(tests) / 2, inputs.len());
        let text = format!("That holds for {count} of the {} values of {}", 1u128 << width, network.names(&inputs));
        if count == 0 || width > MOST_INPUTS_LISTED {
            return text + ".";
        }
        let bit = |row: usize, variable: usize| row >> (width - 1 - self.variables[variable].index()) & 1 == 1;
        let rows = (0..1 << width).filter(|&row| self.diagrams.evaluate(tests, |variable| bit(row, variable)));
        format!("{text}: {}.", listed(rows.map(|row| format!("{row:0width$b}"))))
    }

    fn table(&mut self, rows: impl IntoIterator<Item = (String, Function)>) -> Table {
        let rows: Vec<_> = rows.into_iter().map(|(name, function)| vec![name, self.written(function)]).collect();
        Table::new(["function", "as a sum of products"], rows.len(), rows)
    }

    fn written(&mut self, function: Function) -> String {
        let Some(products) = self.diagrams.products(function, MOST_PRODUCTS) else {
            return "(too long to show)".into();
        };
        let mut products: Vec<Vec<(NetId, bool)>> = products
            .iter()
            .map(|product| product.iter().map(|&(at, value)| (self.variables[at], value)).collect())
            .collect();
        products.iter_mut().for_each(|product| product.sort_unstable());
        products.sort_unstable();
        let literal = |&(net, value): &(NetId, bool)| self.cone.network.literal(net, value);
        let product = |product: &Vec<_>| product.iter().map(literal).collect::<Vec<_>>().join(" ");
        match function {
            Function::FALSE => "0".into(),
            Function::TRUE => "1".into(),
            _ => products.iter().map(product).collect::<Vec<_>>().join(" + "),
        }
    }
}
