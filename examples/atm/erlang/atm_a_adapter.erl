%% Connects the ATM to the generated tests. The ATM talks to pids, so each peer gets a process that stands for it.
-module(atm_a_adapter).
-export([run/1, payload/2]).

-spec run(pid()) -> term().
run(Outbox) ->
    Peers = [Client, Bank] = [spawn_link(fun() -> peer(Name, Outbox) end) || Name <- ['C', 'B']],
    Atm = spawn_link(fun() -> atm:serve(Client, Bank) end),
    forward(Atm, monitor(process, Atm)),
    [finish(Peer) || Peer <- Peers].

forward(Atm, Monitor) ->
    receive
        #{name := Name, payload := Payload} ->
            Atm ! {Name, Payload},
            forward(Atm, Monitor);
        {'DOWN', Monitor, process, Atm, _} ->
            ok
    end.

peer(Peer, Outbox) ->
    receive
        {Name, Payload} ->
            Outbox ! #{from => 'A', to => Peer, name => Name, payload => Payload},
            peer(Peer, Outbox);
        finish ->
            ok
    end.

%% Waits until the peer has passed on all that the ATM sent it.
finish(Peer) ->
    Monitor = monitor(process, Peer),
    Peer ! finish,
    receive {'DOWN', Monitor, process, Peer, _} -> ok end.

-spec payload(string(), atm_a_harness:message()) -> term().
payload(_Test, #{name := Name}) ->
    maps:get(Name, #{auth => <<"4000-1234">>, withdraw => 50, balance => 120}, undefined).
