`timescale 1ns/1ps
`define WIDTH 2
`define BOTH (a & b)
`ifdef OTHER
`include "other.v"
`else
(* keep *) module half (a, b, s, c);
  input a, b; output s, c;
  xor #1 (s, a, b);
  assign c = `BOTH;
endmodule
`endif
module top (input clk, rst_n, input [`WIDTH-1:0] a, b, inout \pad.0 , output [1:0] q, output [3:0] y);
  wire [1:0] s, c; supply1 high; tri t;
  half h [1:0] (.a(a), .b(b), .s(s), .c(c));
  bufif1 (\pad.0 , s[0], c[1]);
  NAND2 g (.A(high), .B(1'bx), .Y(t));
  \$_MUX_ m (.A(a[0]), .B(t), .S(b[1]), .Y(y[3]));
  assign y[2:0] = a[1] ? {1'b0, {2{~c[0]}}} : 3'h5 ^ {s, \pad.0 };
  store r0 (clk, rst_n, s[0], q[0]), r1 (clk, rst_n, , q[1]);
endmodule
module store (input clk, rst_n, d, output reg q);
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 1'b0; else q <= d;
endmodule
