// A multiplier of two stages that can stall. Its result is the product of the operands that travel beside it.
module pipeline(input clock, input stall, input [15:0] a, input [15:0] b, output reg [31:0] product = 0);
    reg [15:0] a1 = 0, b1 = 0, a2 = 0, b2 = 0;
    always @(posedge clock)
        if (!stall) begin
            {a1, b1} <= {a, b};
            {a2, b2} <= {a1, b1};
            product <= a1 * b1;
        end

    always @* assert(product == a2 * b2);
endmodule
