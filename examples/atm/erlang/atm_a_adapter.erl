%% Connects the ATM to the generated tests.
-module(atm_a_adapter).
-export([run/1, payload/2]).

-spec run(pid()) -> term().
run(Outbox) ->
    Network = self(),
    Atm = spawn_link(fun() -> atm:serve(Network) end),
    relay(Atm, monitor(process, Atm), Outbox).

relay(Atm, Monitor, Outbox) ->
    receive
        #{name := Name, payload := Payload} ->
            Atm ! {Name, Payload},
            relay(Atm, Monitor, Outbox);
        {Peer, Name, Payload} ->
            To = maps:get(Peer, #{client => 'C', bank => 'B'}),
            Outbox ! #{from => 'A', to => To, name => Name, payload => Payload},
            relay(Atm, Monitor, Outbox);
        {'DOWN', Monitor, process, Atm, _} ->
            ok
    end.

-spec payload(string(), atm_a_harness:message()) -> term().
payload(_Test, #{name := Name}) ->
    maps:get(Name, #{auth => <<"4000-1234">>, withdraw => 50, balance => 120}, undefined).
