%% The shop of checkout.gc. It receives #{name, payload}, and sends with Send(To, Name, Payload).
-module(shop).
-export([serve/1]).

%% Takes orders until the client leaves.
-spec serve(fun((atom(), atom(), term()) -> term())) -> term().
serve(Send) ->
    serve(Send, []).

serve(Send, Earlier) ->
    receive
        #{name := leave} ->
            Send('Pay', close, undefined);
        #{name := order, payload := #{<<"item">> := Item, <<"amount">> := Amount}} ->
            Items = [Item | Earlier],
            Key = new_key(),
            Receipt = charge(Send, #{amount => Amount, key => Key, currency => <<"EUR">>}),
            Note = iolist_to_binary(io_lib:format("order ~b of this visit", [length(Items)])),
            Send('Client', done, #{id => Receipt, detail => #{item => hd(Items), note => Note}}),
            serve(Send, Items)
    end.

charge(Send, Charge) ->
    Send('Pay', charge, Charge),
    receive
        #{name := busy} -> charge(Send, Charge);
        #{name := charged, payload := #{<<"receipt">> := Receipt}} -> Receipt
    end.

new_key() ->
    integer_to_binary(rand:uniform(1 bsl 64), 16).
