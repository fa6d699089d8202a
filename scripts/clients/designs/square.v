// A counter whose square is kept up to date by additions alone. A multiplier checks it.
module square(input clock, input up, input down, output reg [15:0] count = 0, output reg [15:0] squared = 0);
    always @(posedge clock)
        if (up) begin
            count <= count + 16'd1;
            squared <= squared + count + count + 16'd1;
        end else if (down) begin
            count <= count - 16'd1;
            squared <= squared - count - count + 16'd1;
        end

    always @* assert(squared == count * count);
endmodule
