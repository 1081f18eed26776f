// A two-bit counter of latches, on two clocks that do not overlap.
module two_phase (phi1, phi2, load, d, q, carry);
  input phi1, phi2, load;
  input [1:0] d;
  output [1:0] q;
  output carry;
  wire n0, n1, x1, m0, m1, a0, a1, c;
  INV   step0 (.A(q[0]), .Y(n0));
  XOR2  step1 (.A(q[0]), .B(q[1]), .Y(x1));
  MUX2  pick0 (.A(n0), .B(d[0]), .S(load), .Y(m0));
  MUX2  pick1 (.A(x1), .B(d[1]), .S(load), .Y(m1));
  LATCH next0 (.G(phi1), .D(m0), .Q(a0));
  LATCH next1 (.G(phi1), .D(m1), .Q(a1));
  AND2  both  (.A(a0), .B(a1), .Y(c));
  LATCH bit0  (.G(phi2), .D(a0), .Q(q[0]));
  LATCH bit1  (.G(phi2), .D(a1), .Q(q[1]));
  LATCH full  (.G(phi2), .D(c), .Q(carry));
endmodule
