`timescale 1ns/1ps
`define WIDTH 2
`define BOTH(a, b) ((a) & (b))
`ifdef OTHER
`include "other.v"
`else
(* keep *) module half (a, b, s, c);
  input a, b; output s, c;
  xor #1 (s, a, b);
  assign c = `BOTH(a, b);
endmodule
`endif
module top (input clk, rst_n, input [`WIDTH-1:0] a, b, inout \pad.0 , output reg [1:0] q, output [3:0] y);
  wire [1:0] s, c; supply1 high; tri t;
  half h [1:0] (.a(a), .b(b), .s(s), .c(c));
  bufif1 (\pad.0 , s[0], c[1]);
  NAND2 g (.A(high), .B(1'bx), .Y(t));
  \$_MUX_ m (.A(a[0]), .B(t), .S(b[1]), .Y(y[3]));
  assign y[2:0] = a[1] ? {1'b0, {2{~c[0]}}} : 3'h5 ^ {s, \pad.0 };
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 2'd0; else if (b[0]) q <= s;
endmodule
