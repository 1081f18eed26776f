  // Bit `cycle * CHAINS + chain` of a stream belongs to that chain in that shift cycle.
  localparam STREAM = CHAINS * LONGEST;

  integer fails = 0, max_fails = 0, log = 0;
  reg [8*1024-1:0] log_path;

  task finish;
    begin
      if (log != 0) $fclose(log);
      if (fails == 0) $display("PASS");
      else if (log != 0) $display("FAIL: %0d miscompares, listed in %0s", fails, log_path);
      else $display("FAIL: %0d miscompares, and %0s cannot be written", fails, log_path);
      $finish(0);
      forever #(PERIOD);
    end
  endtask

  // `name` indexes `write_name`. Only a scan-out, while shifting, has a position.
  task miscompare(input integer pattern, input integer name, input integer position);
    begin
      if (fails == 0) begin
        if (!$value$plusargs("fail_log=%s", log_path)) log_path = "fail.log";
        if (!$value$plusargs("max_fails=%d", max_fails)) max_fails = 0;
        log = $fopen(log_path, "w");
      end
      fails = fails + 1;
      if (log != 0) begin
        $fwrite(log, "%0d ", pattern);
        write_name(name);
        if (name >= PORTS && name < PORTS + CHAINS) $fwrite(log, " %0d", position);
        $fwrite(log, "\n");
      end
      if (fails == max_fails) finish;
    end
  endtask

  task pulse(input [PORTS-1:0] clocks);
    integer phase;
    begin
      #(PERIOD / 10);
      for (phase = 0; phase < PHASES; phase = phase + 1)
        repeat (2) begin
          drive = drive ^ (clocks & IN_PHASE[phase * PORTS +: PORTS]);
          #(PERIOD / 4 / PHASES);
        end
    end
  endtask

  task compare(input integer pattern, input [PORTS-1:0] want, care);
    integer index;
    if ((port & care) !== want)
      for (index = 0; index < PORTS; index = index + 1)
        if (care[index] && port[index] !== want[index]) miscompare(pattern, index, 0);
  endtask

  task capture(input integer pattern, input [PORTS-1:0] inputs, clocks, want, care);
    begin
      drive = inputs;
      #(PERIOD * 2 / 5) compare(pattern, want, care);
      pulse(clocks);
    end
  endtask

  // Shifts `bits` in, and compares what comes out of `pattern`. `first` counts the chain test's earlier cycles.
  task shift(input integer pattern, first, cycles, input [STREAM-1:0] bits, want, care);
    integer cycle, chain, index;
    for (cycle = 0; cycle < cycles; cycle = cycle + 1) begin
      drive = shifting(bits[cycle * CHAINS +: CHAINS]) | addressing(cycle);
      #(PERIOD * 2 / 5);
      if ((scan_out & care[cycle * CHAINS +: CHAINS]) !== want[cycle * CHAINS +: CHAINS])
        for (chain = 0; chain < CHAINS; chain = chain + 1) begin
          index = cycle * CHAINS + chain;
          if (care[index] && scan_out[chain] !== want[index])
            miscompare(pattern, pattern == 0 || compressed ? PORTS + chain : PORTS + CHAINS + index, first + cycle);
        end
      pulse(CLOCKS);
    end
  endtask
