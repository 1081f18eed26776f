//! Words of bits on the command line.

#[derive(Clone)]
pub struct BitString(pub Vec<bool>);

pub fn bit_string(text: &str) -> Result<BitString, &'static str> {
    faultsmith_bist::rows::bits(text).filter(|bits| !bits.is_empty()).map(BitString).ok_or("give zeros and ones")
}
