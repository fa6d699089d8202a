// A queue in a memory. An entry, once written, stays as it is until it is read.
// With BROKEN, a write to the full queue destroys the oldest entry.
module queue(input clock, input write, input read, input track, input [15:0] data, output [15:0] oldest);
    reg [15:0] memory [0:3];
    reg [2:0] head = 0, tail = 0;
    wire [2:0] count = tail - head;
    wire writes = write && count != 4, reads = read && count != 0;
    assign oldest = memory[head[1:0]];

    always @(posedge clock) begin
`ifdef BROKEN
        if (write) memory[tail[1:0]] <= data;
`else
        if (writes) memory[tail[1:0]] <= data;
`endif
        tail <= tail + writes;
        head <= head + reads;
    end

    // Follows any one entry through the queue.
    reg tracking = 0;
    reg [2:0] tracked_place;
    reg [15:0] tracked_data;
    wire [2:0] ahead = tracked_place - head;
    wire [15:0] stored = memory[tracked_place[1:0]];
    always @(posedge clock)
        if (tracking) tracking <= !(reads && ahead == 0);
        else {tracking, tracked_place, tracked_data} <= {track && writes, tail, data};

    always @* begin
        assert(count <= 4);
        if (tracking) assert(ahead < count && stored == tracked_data);
    end
endmodule
