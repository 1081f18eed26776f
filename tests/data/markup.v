// Names that would end an element or an attribute, or run, if a report did not escape them.
module \<marquee> (input \<img/src=x/onerror=alert(1)> , input b, output y, output z);
  wire \</script><marquee> ;
  and (\</script><marquee> , \<img/src=x/onerror=alert(1)> , b);
  or (y, \</script><marquee> , \<img/src=x/onerror=alert(1)> );
  inner \"'&amp;`<blink> (.a(\</script><marquee> ), .y(z));
endmodule

module inner (input a, output y);
  wire n;
  not (n, a);
  not (y, n);
endmodule
