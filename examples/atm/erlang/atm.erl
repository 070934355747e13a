%% The ATM of atm.gc. It receives {Name, Value}, and sends {client | bank, Name, Value} to the network.
-module(atm).
-export([serve/1]).

%% Serves one client.
-spec serve(pid()) -> term().
serve(Network) ->
    Card = receive {auth, Credentials} -> Credentials end,
    Network ! {bank, authReq, Card},
    receive
        {denied, _} ->
            Network ! {client, authFail, undefined};
        {granted, _} ->
            Network ! {client, granted, undefined},
            menu(Network, Card)
    end.

menu(Network, Card) ->
    receive
        {withdraw, Amount} ->
            Network ! {bank, authW, Amount},
            receive
                {allow, _} -> Network ! {client, money, Amount};
                {deny, _} -> Network ! {client, bye, undefined}
            end;
        {checkBalance, _} ->
            Network ! {bank, getBalance, Card},
            Balance = receive {balance, Value} -> Value end,
            Network ! {client, balance, Balance};
        {quit, _} ->
            Network ! {bank, quit, undefined}
    end.
