//! SCANDEF: the `SCANCHAINS` section of DEF, which tells a placer how it may reorder the chains.
//!
//! Cells may only trade places within one edge of one clock tree. So a chain is written as one part for each, and
//! the last cell of a part, which shares its clock with the lock-up latch, is the fixed point between two.

use std::io::{self, Write};

use crate::{Hop, Link, Scanned};

pub fn write_scandef(scanned: &Scanned, out: &mut dyn Write) -> io::Result<()> {
    let mut parts = vec![];
    for (index, (chain, ports)) in scanned.chains.iter().zip(&scanned.setup.chains).enumerate() {
        let mut start = format!("PIN {}", ports.scan_in);
        let entry = |position: usize| chain.entries.iter().find(|entry| entry.0 == position).map(|entry| &entry.1);
        let positions: Vec<usize> = (0..chain.links.len()).collect();
        let runs = positions.chunk_by(|&a, &b| chain.links[a].domain == chain.links[b].domain && entry(b).is_none());
        for (number, positions) in runs.enumerate() {
            let (first, end) = (positions[0], positions[0] + positions.len());
            if let Some(hop) = entry(first) {
                start = format!("{} {}", name(hop), hop.output);
            }
            // The last cell of a segment also feeds the compactor, so it stays.
            let is_last = end == chain.links.len() && chain.entries.is_empty();
            let (run, last) = (&chain.links[first..end], &chain.links[end - 1]);
            let (movable, stop) =
                if is_last { (run, chain.exit.as_ref()) } else { (&run[..run.len() - 1], last.hops.first()) };
            let stop = stop.map_or(format!("PIN {}", ports.scan_out), |hop| format!("{} {}", name(hop), hop.input));
            let mut text =
                format!("- chain_{index}_{number}\n  + PARTITION domain_{}\n  + START {start}\n", last.domain);
            let pins = |hop: &Hop| format!("\n    {} ( IN {} ) ( OUT {} )", name(hop), hop.input, hop.output);
            let (single, muxed): (Vec<&Link>, Vec<&Link>) = movable.iter().partition(|link| link.hops.len() == 1);
            if !single.is_empty() {
                text += &format!("  + FLOATING{}\n", single.iter().map(|link| pins(&link.hops[0])).collect::<String>());
            }
            for (cell, gates) in muxed.iter().filter_map(|link| link.hops.split_last()) {
                let gates: String = gates.iter().map(|hop| pins(hop) + " ( BITS 0 )").collect();
                text += &format!("  + ORDERED{gates}{}\n", pins(cell));
            }
            if !movable.is_empty() {
                parts.push(format!("{text}  + STOP {stop} ;"));
            }
            if let Some(hop) = last.lock_up.as_ref().or(last.hops.last()) {
                start = format!("{} {}", name(hop), hop.output);
            }
        }
    }
    writeln!(out, "VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\nBUSBITCHARS \"[]\" ;")?;
    writeln!(out, "DESIGN {} ;\n\nSCANCHAINS {} ;", scanned.design.netlist.top().name, parts.len())?;
    parts.iter().try_for_each(|part| writeln!(out, "{part}"))?;
    writeln!(out, "END SCANCHAINS\n\nEND DESIGN")
}

/// Brackets in an instance's name are no bus bits.
fn name(hop: &Hop) -> String {
    let escaped = |c: char| "\\[]#;*".contains(c).then_some('\\').into_iter().chain([c]);
    hop.instance.chars().flat_map(escaped).collect()
}
