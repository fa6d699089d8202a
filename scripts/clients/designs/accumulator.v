// Multiplies and accumulates, and saturates at a limit. The sum never passes the limit, and falls only when cleared.
module accumulator(input clock, input clear, input [15:0] a, input [15:0] b, output reg [39:0] sum = 0);
    localparam LIMIT = 40'd50_000_000_000;
    reg [31:0] product = 0;
    reg [39:0] previous = 0;
    wire [39:0] next = sum + product;
    always @(posedge clock) begin
        product <= a * b;
        sum <= clear ? 0 : next > LIMIT ? LIMIT : next;
        previous <= clear ? 0 : sum;
    end

    always @* assert(sum <= LIMIT && sum >= previous);
endmodule
