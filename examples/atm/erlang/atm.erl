%% The ATM of atm.gc.
-module(atm).
-export([serve/2]).

%% Serves one client.
-spec serve(pid(), pid()) -> term().
serve(Client, Bank) ->
    Card = receive {auth, Credentials} -> Credentials end,
    Bank ! {authReq, Card},
    receive
        {denied, _} ->
            Client ! {authFail, undefined};
        {granted, _} ->
            Client ! {granted, undefined},
            menu(Client, Bank, Card)
    end.

menu(Client, Bank, Card) ->
    receive
        {withdraw, Amount} ->
            Bank ! {authW, Amount},
            receive
                {allow, _} -> Client ! {money, Amount};
                {deny, _} -> Client ! {bye, undefined}
            end;
        {checkBalance, _} ->
            Bank ! {getBalance, Card},
            Balance = receive {balance, Value} -> Value end,
            Client ! {balance, Balance};
        {quit, _} ->
            Bank ! {quit, undefined}
    end.
