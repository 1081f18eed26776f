// A 16-bit timer with no reset, of which only the last carry can be seen. Mapped to cells.lib.

module timer_digit (input clk, carry_in, output carry_out);
  wire [3:0] count, next;
  wire [3:1] carry;
  HA  add   [3:0] (.A(count), .B({carry, carry_in}), .S(next), .CO({carry_out, carry}));
  DFF state [3:0] (.CK(clk), .D(next), .Q(count));
endmodule

module timer (input clk, enable, output expired);
  wire [3:1] carry;
  timer_digit d0 (.clk(clk), .carry_in(enable), .carry_out(carry[1]));
  timer_digit d1 (.clk(clk), .carry_in(carry[1]), .carry_out(carry[2]));
  timer_digit d2 (.clk(clk), .carry_in(carry[2]), .carry_out(carry[3]));
  timer_digit d3 (.clk(clk), .carry_in(carry[3]), .carry_out(expired));
endmodule
