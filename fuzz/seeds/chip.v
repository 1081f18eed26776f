module counter (
    clk,
    rst_n,
    enable,
    load,
    data,
    count,
    carry,
    match,
    scan_enable,
    scan_in_0,
    scan_in_1,
    scan_out_0,
    scan_out_1);
  input clk;
  input rst_n;
  input enable;
  input load;
  input [7:0] data;
  output [7:0] count;
  output carry;
  output match;
  input scan_enable;
  input scan_in_0;
  input scan_in_1;
  output scan_out_0;
  output scan_out_1;
  wire clk_tree;
  wire half;
  wire equal_low;
  wire equal_high;
  wire equal;
  wire scan_link;
  wire scan_link_1;
  BUF clock_buffer (.A(clk), .Y(clk_tree));
  counter_nibble_1 low (.clk(clk_tree), .rst_n(rst_n), .load(load), .carry_in(enable), .d({data[3], data[2], data[1], data[0]}), .q({count[3], count[2], count[1], count[0]}), .carry_out(half), .equal(equal_low), .scan_in_0(scan_in_0), .scan_enable(scan_enable), .scan_link_4(scan_link));
  counter_nibble high (.clk(clk_tree), .rst_n(rst_n), .load(load), .carry_in(half), .d({data[7], data[6], data[5], data[4]}), .q({count[7], count[6], count[5], count[4]}), .carry_out(carry), .equal(equal_high), .scan_in_1(scan_in_1), .scan_enable(scan_enable), .scan_link_4(scan_link_1));
  AND2 compare (.A(equal_low), .B(equal_high), .Y(equal));
  SDFF matched (.CK(clk_tree), .D(equal), .SI(scan_link_1), .SE(scan_enable), .Q(match));
  assign scan_out_0 = scan_link;
  assign scan_out_1 = match;
endmodule

module counter_nibble (
    clk,
    rst_n,
    load,
    carry_in,
    d,
    q,
    carry_out,
    equal,
    scan_in_1,
    scan_enable,
    scan_link_4);
  input clk;
  input rst_n;
  input load;
  input carry_in;
  input [3:0] d;
  output [3:0] q;
  output carry_out;
  output equal;
  input scan_in_1;
  input scan_enable;
  output scan_link_4;
  wire [3:1] carry;
  wire [3:0] same;
  wire [1:0] differs;
  wire scan_link;
  wire scan_link_1;
  wire scan_link_2;
  wire scan_link_3;
  counter_bit_5 b0 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[0]), .carry_in(carry_in), .q(q[0]), .carry_out(carry[1]), .scan_in_1(scan_in_1), .scan_enable(scan_enable), .scan_link(scan_link));
  counter_bit_6 b1 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[1]), .carry_in(carry[1]), .q(q[1]), .carry_out(carry[2]), .scan_link(scan_link), .scan_enable(scan_enable), .scan_link_1(scan_link_1));
  counter_bit_7 b2 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[2]), .carry_in(carry[2]), .q(q[2]), .carry_out(carry[3]), .scan_link(scan_link_1), .scan_enable(scan_enable), .scan_link_1(scan_link_2));
  counter_bit b3 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[3]), .carry_in(carry[3]), .q(q[3]), .carry_out(carry_out), .scan_link(scan_link_2), .scan_enable(scan_enable), .scan_link_1(scan_link_3));
  XNOR2 x0 (.A(q[0]), .B(d[0]), .Y(same[0]));
  XNOR2 x1 (.A(q[1]), .B(d[1]), .Y(same[1]));
  XNOR2 x2 (.A(q[2]), .B(d[2]), .Y(same[2]));
  XNOR2 x3 (.A(q[3]), .B(d[3]), .Y(same[3]));
  NAND2 low (.A(same[0]), .B(same[1]), .Y(differs[0]));
  NAND2 high (.A(same[2]), .B(same[3]), .Y(differs[1]));
  NOR2 both (.A(differs[0]), .B(differs[1]), .Y(equal));
  assign scan_link_4 = scan_link_3;
endmodule

module counter_bit (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_link,
    scan_enable,
    scan_link_1);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_link;
  input scan_enable;
  output scan_link_1;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_link), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link_1 = q;
endmodule

module counter_nibble_1 (
    clk,
    rst_n,
    load,
    carry_in,
    d,
    q,
    carry_out,
    equal,
    scan_in_0,
    scan_enable,
    scan_link_4);
  input clk;
  input rst_n;
  input load;
  input carry_in;
  input [3:0] d;
  output [3:0] q;
  output carry_out;
  output equal;
  input scan_in_0;
  input scan_enable;
  output scan_link_4;
  wire [3:1] carry;
  wire [3:0] same;
  wire [1:0] differs;
  wire scan_link;
  wire scan_link_1;
  wire scan_link_2;
  wire scan_link_3;
  counter_bit_1 b0 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[0]), .carry_in(carry_in), .q(q[0]), .carry_out(carry[1]), .scan_in_0(scan_in_0), .scan_enable(scan_enable), .scan_link(scan_link));
  counter_bit_2 b1 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[1]), .carry_in(carry[1]), .q(q[1]), .carry_out(carry[2]), .scan_link(scan_link), .scan_enable(scan_enable), .scan_link_1(scan_link_1));
  counter_bit_3 b2 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[2]), .carry_in(carry[2]), .q(q[2]), .carry_out(carry[3]), .scan_link(scan_link_1), .scan_enable(scan_enable), .scan_link_1(scan_link_2));
  counter_bit_4 b3 (.clk(clk), .rst_n(rst_n), .load(load), .d(d[3]), .carry_in(carry[3]), .q(q[3]), .carry_out(carry_out), .scan_link(scan_link_2), .scan_enable(scan_enable), .scan_link_1(scan_link_3));
  XNOR2 x0 (.A(q[0]), .B(d[0]), .Y(same[0]));
  XNOR2 x1 (.A(q[1]), .B(d[1]), .Y(same[1]));
  XNOR2 x2 (.A(q[2]), .B(d[2]), .Y(same[2]));
  XNOR2 x3 (.A(q[3]), .B(d[3]), .Y(same[3]));
  NAND2 low (.A(same[0]), .B(same[1]), .Y(differs[0]));
  NAND2 high (.A(same[2]), .B(same[3]), .Y(differs[1]));
  NOR2 both (.A(differs[0]), .B(differs[1]), .Y(equal));
  assign scan_link_4 = scan_link_3;
endmodule

module counter_bit_1 (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_in_0,
    scan_enable,
    scan_link);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_in_0;
  input scan_enable;
  output scan_link;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_in_0), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link = q;
endmodule

module counter_bit_2 (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_link,
    scan_enable,
    scan_link_1);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_link;
  input scan_enable;
  output scan_link_1;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_link), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link_1 = q;
endmodule

module counter_bit_3 (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_link,
    scan_enable,
    scan_link_1);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_link;
  input scan_enable;
  output scan_link_1;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_link), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link_1 = q;
endmodule

module counter_bit_4 (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_link,
    scan_enable,
    scan_link_1);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_link;
  input scan_enable;
  output scan_link_1;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_link), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link_1 = q;
endmodule

module counter_bit_5 (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_in_1,
    scan_enable,
    scan_link);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_in_1;
  input scan_enable;
  output scan_link;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_in_1), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link = q;
endmodule

module counter_bit_6 (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_link,
    scan_enable,
    scan_link_1);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_link;
  input scan_enable;
  output scan_link_1;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_link), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link_1 = q;
endmodule

module counter_bit_7 (
    clk,
    rst_n,
    load,
    d,
    carry_in,
    q,
    carry_out,
    scan_link,
    scan_enable,
    scan_link_1);
  input clk;
  input rst_n;
  input load;
  input d;
  input carry_in;
  output q;
  output carry_out;
  input scan_link;
  input scan_enable;
  output scan_link_1;
  wire sum;
  wire next;
  HA add (.A(q), .B(carry_in), .S(sum), .CO(carry_out));
  MUX2 select (.A(sum), .B(d), .S(load), .Y(next));
  SDFFR state (.CK(clk), .D(next), .SI(scan_link), .SE(scan_enable), .RN(rst_n), .Q(q));
  assign scan_link_1 = q;
endmodule

