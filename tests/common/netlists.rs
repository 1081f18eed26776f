//! Seeded random Verilog netlists, of primitives and of the example library's cells.

use std::collections::HashSet;

use faultsmith_sim::Random;

pub const GATES: [&str; 9] = [
    "and (@, ?, ?)",
    "nand (@, ?, ?, ?)",
    "or (@, ?, ?, ?)",
    "nor (@, ?, ?)",
    "not (@, ?)",
    "buf (@, ?)",
    "nand (@, ?, ?)",
    "xor (@, ?, ?)",
    "xnor (@, ?, ?, ?)",
];
/// The checkpoint theorem does not hold for XOR gates.
pub const UNATE_GATES: usize = 7;
pub const CELLS: [&str; 6] = [
    "MUX2 u@(.A(?), .B(?), .S(?), .Y(@))",
    "HA u@(.A(?), .B(?), .S(@), .CO(c@)); or (d@, c@, ?)",
    "DFF u@(.CK(i0), .D(?), .Q(@))",
    "DFFR u@(.CK(?), .RN(?), .D(?), .Q(@))",
    "TIE1 u@(.Y(@))",
    "and (@, ?, 1'b1)",
];
pub const UNKNOWNS: [&str; 3] = ["bufif1 (@, ?, ?); notif0 (@, ?, ?)", "NAND2 u@(.A(?), .Y(@))", "bufif0 (@, ?, ?)"];

/// In a template `@` is the new net, `d@` a second one and `?` an earlier one. Each net that nothing reads is an output.
pub fn netlist(seed: u64, inputs: usize, gates: usize, templates: &[&str]) -> String {
    let mut random = Random::new(seed);
    let mut nets: Vec<String> = (0..inputs).map(|index| format!("i{index}")).collect();
    let (mut body, mut read) = (String::new(), HashSet::new());
    for gate in 0..gates {
        let template = templates[random.below(templates.len())];
        let mut line = template.replace('@', &format!("n{gate}"));
        while line.contains('?') {
            let net = &nets[random.below(nets.len())];
            line = line.replacen('?', net, 1);
            read.insert(net.clone());
        }
        body += &format!("{line};\n");
        nets.extend(
            [format!("n{gate}"), format!("dn{gate}")].into_iter().take(1 + usize::from(template.contains("d@"))),
        );
    }
    let outputs: Vec<&str> = nets[inputs..].iter().filter(|net| !read.contains(*net)).map(String::as_str).collect();
    format!("module m(input {}, output {});\n{body}endmodule\n", nets[..inputs].join(", "), outputs.join(", "))
}
