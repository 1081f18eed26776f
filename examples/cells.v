// Simulation models of the cells in cells.lib.

module TIE0 (output Y);
  assign Y = 1'b0;
endmodule

module TIE1 (output Y);
  assign Y = 1'b1;
endmodule

module BUF (input A, output Y);
  assign Y = A;
endmodule

module INV (input A, output Y);
  assign Y = ~A;
endmodule

module AND2 (input A, B, output Y);
  assign Y = A & B;
endmodule

module OR2 (input A, B, output Y);
  assign Y = A | B;
endmodule

module NAND2 (input A, B, output Y);
  assign Y = ~(A & B);
endmodule

module NAND3 (input A, B, C, output Y);
  assign Y = ~(A & B & C);
endmodule

module NOR2 (input A, B, output Y);
  assign Y = ~(A | B);
endmodule

module NOR3 (input A, B, C, output Y);
  assign Y = ~(A | B | C);
endmodule

module XOR2 (input A, B, output Y);
  assign Y = A ^ B;
endmodule

module XNOR2 (input A, B, output Y);
  assign Y = ~(A ^ B);
endmodule

module AOI21 (input A1, A2, B, output Y);
  assign Y = ~((A1 & A2) | B);
endmodule

module AOI22 (input A1, A2, B1, B2, output Y);
  assign Y = ~((A1 & A2) | (B1 & B2));
endmodule

module OAI21 (input A1, A2, B, output Y);
  assign Y = ~((A1 | A2) & B);
endmodule

module MUX2 (input A, B, S, output Y);
  assign Y = S ? B : A;
endmodule

module HA (input A, B, output S, CO);
  assign S = A ^ B;
  assign CO = A & B;
endmodule

module FA (input A, B, CI, output S, CO);
  assign S = A ^ B ^ CI;
  assign CO = (A & B) | (A & CI) | (B & CI);
endmodule

module TBUF (input A, EN, output Y);
  assign Y = EN ? A : 1'bz;
endmodule

module DFF (input CK, D, output reg Q);
  always @(posedge CK) Q <= D;
endmodule

module DFFR (input CK, D, RN, output reg Q);
  always @(posedge CK, negedge RN)
    if (!RN) Q <= 1'b0;
    else Q <= D;
endmodule

module DFFS (input CK, D, SN, output reg Q);
  always @(posedge CK, negedge SN)
    if (!SN) Q <= 1'b1;
    else Q <= D;
endmodule

module DFFN (input CKN, D, output reg Q);
  always @(negedge CKN) Q <= D;
endmodule

module SDFF (input CK, D, SI, SE, output reg Q);
  always @(posedge CK) Q <= SE ? SI : D;
endmodule

module SDFFR (input CK, D, SI, SE, RN, output reg Q);
  always @(posedge CK, negedge RN)
    if (!RN) Q <= 1'b0;
    else Q <= SE ? SI : D;
endmodule

module LATCH (input G, D, output reg Q);
  always @* if (G) Q <= D;
endmodule

module LATCHR (input G, D, RN, output reg Q);
  always @* if (!RN) Q <= 1'b0; else if (G) Q <= D;
endmodule

module LATCHN (input GN, D, output reg Q);
  always @* if (!GN) Q <= D;
endmodule

module CLKGATE (input CK, EN, TE, output GCK);
  reg enabled;
  always @* if (!CK) enabled <= EN | TE;
  assign GCK = CK & enabled;
endmodule
