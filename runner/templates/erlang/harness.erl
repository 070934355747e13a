%% Plays the other participants of a test, and judges the component by what it sends.
%% The environment variables GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS and GCHOR_MAX_STEPS change the limits.
-module(stem_harness).
-export([test/3]).
-export_type([message/0, machine/0]).

%% A name that is too long for an atom is a binary.
-type name() :: atom() | binary().
%% What the component receives and sends. The payload is never judged.
-type message() :: #{from := name(), to := name(), name := name(), payload => term()}.
%% A machine starts in state 0 and may end in a final state.
-type machine() :: {Participant :: name(), Final :: [integer()], [transition()]}.
-type transition() :: {Source :: integer(), send | recv, From :: name(), To :: name(), name(), Target :: integer()}.

%% The members of a group may exchange any number of messages unseen, so the search for what they did is bounded.
-define(MAX_HIDDEN, 8).
-define(MAX_CONFIGURATIONS, 100000).

%% The machines of the component, or those of a test. A configuration of a side is {States, Unread}: a map from
%% participants to states, and the labels {From, To, Name} of the messages for them that they have not read.
-record(side, {channels, machines}).

%% The judge plays the test machines, and tracks every configuration that a correct component may be in.
-record(judge, {name, pid, component, test, played, possible, held = [], trace = [], steps = 0, exhaustive = true}).

%% One EUnit test, in a process of its own. The harness keeps its own limits, so EUnit's is out of the way.
-spec test(string(), {bag | fifo, [machine()]}, [machine()]) -> tuple().
test(Name, {Channels, Component}, Machines) ->
    {spawn, {timeout, 86400, {Name, fun() -> check(Name, side(Channels, Component), side(Channels, Machines)) end}}}.

check(Name, Component, Test) ->
    Outbox = self(),
    %% The exit reason takes linked processes along.
    {Pid, _} = spawn_monitor(fun() -> stem_adapter:run(Outbox), exit(shutdown) end),
    Judge = #judge{name = Name, pid = Pid, component = Component, test = Test, played = start(Test)},
    try
        drive(play(assume([start(Component)], Judge)))
    after
        exit(Pid, kill)
    end.

drive(#judge{held = [_ | _]} = Judge) ->
    drive(deliver(hold(erlang:monotonic_time(millisecond) + setting("GCHOR_HOLD_MS", 20), Judge)));
drive(Judge) ->
    case sends(Judge) =/= [] andalso listen(timeout(), Judge) of
        {sent, Next} -> drive(Next);
        false -> finish(silent, Judge);
        Instead -> finish(Instead, Judge)
    end.

hold(Release, Judge) ->
    Left = Release - erlang:monotonic_time(millisecond),
    case Left > 0 andalso listen(Left, Judge) of
        {sent, Next} -> hold(Release, Next);
        returned -> stop("the component returned before it was given `~ts`", [show(hd(Judge#judge.held))], Judge);
        _ -> Judge
    end.

finish(Instead, Judge) ->
    case {may_end(Judge), sends(Judge), Instead} of
        {true, _, returned} ->
            ok;
        {true, _, silent} ->
            Judge#judge.pid ! eof,
            case listen(timeout(), Judge) of
                {sent, Next} ->
                    stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)", [], Next);
                _ ->
                    ok
            end;
        {false, [], _} ->
            stop("inconclusive: the test cannot go on, though the component kept to its projection", [], Judge);
        {false, _, returned} ->
            fail("expected ~ts, but the component returned", [expected(Judge)], Judge);
        {false, _, silent} ->
            Format = "expected ~ts, but the component was silent for ~b ms (GCHOR_TIMEOUT_MS)",
            fail(Format, [expected(Judge), timeout()], Judge)
    end.

%% Judges the next message.
listen(Patience, #judge{pid = Pid} = Judge) ->
    receive
        #{from := From, to := To, name := Name} -> {sent, observe({From, To, Name}, Judge)};
        {'DOWN', _, process, Pid, Reason} when Reason =:= normal; Reason =:= shutdown -> returned;
        {'DOWN', _, process, Pid, Reason} -> stop("the component crashed: ~tp", [Reason], Judge);
        Other -> stop("the component sent ~tp, which is not a map with from, to and name", [Other], Judge)
    after Patience -> silent
    end.

timeout() -> setting("GCHOR_TIMEOUT_MS", 5000).

setting(Name, Default) -> list_to_integer(os:getenv(Name, integer_to_list(Default))).

%% Judging

%% Takes these as possible, with all that the component can reach from them unseen.
assume(Configurations, Judge) ->
    explore(Configurations, [], Judge#judge{possible = maps:from_list([{At, true} || At <- Configurations])}).

explore([], [], Judge) ->
    Judge;
explore([], Found, Judge) ->
    explore(Found, [], Judge);
explore([At | Pending], Found, #judge{component = Component} = Judge) ->
    Unseen = [Move || {_, Label, _} = Move <- moves(Component, At), owns(Component, Label)],
    {More, Next} = lists:foldl(fun reach/2, {Found, Judge}, Unseen),
    explore(Pending, More, Next).

reach({Kind, {From, To, _}, {_, Unread} = After}, {Found, #judge{possible = Possible} = Judge}) ->
    Crowded = Kind =:= send andalso length([F || {F, T, _} <- Unread, {F, T} =:= {From, To}]) > ?MAX_HIDDEN,
    if
        is_map_key(After, Possible) -> {Found, Judge};
        Crowded; map_size(Possible) >= ?MAX_CONFIGURATIONS -> {Found, Judge#judge{exhaustive = false}};
        true -> {[After | Found], Judge#judge{possible = Possible#{After => true}}}
    end.

%% Moves the test machines until each waits. What they send to the component is held back.
play(#judge{test = Test, played = Played, held = Held} = Judge) ->
    case moves(Test, Played) of
        [] ->
            Judge;
        [{Kind, Label, After} | _] ->
            Next = Judge#judge{played = After},
            case {Kind, owns(Test, Label)} of
                {recv, _} -> play(Next);
                {send, true} -> play(record(Label, Next));
                {send, false} -> play(Next#judge{held = Held ++ [Label]})
            end
    end.

sends(#judge{component = Component, possible = Possible}) ->
    [{Label, After} || At <- maps:keys(Possible), {_, Label, After} <- moves(Component, At), not owns(Component, Label)].

expected(Judge) ->
    case lists:usort([Label || {Label, _} <- sends(Judge)]) of
        [] when Judge#judge.held =/= [] -> "no message yet";
        [] -> "no more messages";
        Labels -> lists:join(" or ", [[$`, show(Label), $`] || Label <- Labels])
    end.

deliver(#judge{held = [{From, To, Name} = Label | Held], component = Component, possible = Possible} = Judge) ->
    Next = record(Label, Judge#judge{held = Held}),
    Message = #{from => From, to => To, name => Name},
    Judge#judge.pid ! Message#{payload => stem_adapter:payload(Judge#judge.name, Message)},
    assume([insert(Component, At, Label) || At <- maps:keys(Possible)], Next).

observe({From, To, Name} = Label, #judge{component = Component, test = Test, played = Played} = Judge) ->
    Next = record(Label, Judge),
    WithinGroup = owns(Component, Label) andalso owns(Component, {To, From, Name}),
    case [After || {Allowed, After} <- sends(Judge), Allowed =:= Label] of
        [] when WithinGroup -> Next;
        [] -> fail("expected ~ts, but the component sent `~ts`", [expected(Judge), show(Label)], Next);
        Reached -> play(assume(Reached, Next#judge{played = insert(Test, Played, Label)}))
    end.

may_end(#judge{component = Component, test = Test, played = Played, possible = Possible}) ->
    may_end(Test, Played) andalso lists:any(fun(At) -> may_end(Component, At) end, maps:keys(Possible)).

record(Label, #judge{trace = Trace, steps = Steps} = Judge) ->
    case Steps < setting("GCHOR_MAX_STEPS", 10000) of
        true -> Judge#judge{trace = [Label | Trace], steps = Steps + 1};
        false -> stop("inconclusive: the run did not end within ~b messages (GCHOR_MAX_STEPS)", [Steps], Judge)
    end.

fail(Format, Arguments, #judge{exhaustive = true} = Judge) -> stop(Format, Arguments, Judge);
fail(Format, Arguments, Judge) -> stop("inconclusive, as the search was cut short: " ++ Format, Arguments, Judge).

%% EUnit cuts long output and long terms short, so the report goes straight to the console.
stop(Format, Arguments, #judge{name = Name, trace = Trace}) ->
    Reason = unicode:characters_to_list(io_lib:format(Format, Arguments)),
    Run = [["\n  ", show(Label)] || Label <- lists:reverse(lists:sublist(Trace, 40))],
    io:format(user, "~n~ts: ~ts~ts~n", [Name, Reason, [["\nThe run ended with:", Run] || Run =/= []]]),
    erlang:raise(error, {gchor, Reason}, []).

show({From, To, Name}) -> [text(From), " -> ", text(To), ": ", text(Name)].

text(Name) when is_atom(Name) -> atom_to_list(Name);
text(Other) -> io_lib:format("~tp", [Other]).

%% Machines

side(Channels, Machines) ->
    Add = fun({Source, Kind, From, To, Name, Target}, Rows) ->
        Rows#{Source => [{Kind, {From, To, Name}, Target} | maps:get(Source, Rows, [])]}
    end,
    Indexed = [{Who, {Final, lists:foldr(Add, #{}, Transitions)}} || {Who, Final, Transitions} <- Machines],
    #side{channels = Channels, machines = maps:from_list(Indexed)}.

start(#side{machines = Machines}) -> {maps:map(fun(_, _) -> 0 end, Machines), []}.

%% Sorting makes equal contents compare equal. It is stable, so a fifo channel keeps its order.
insert(#side{channels = bag}, {States, Unread}, Label) -> {States, lists:sort([Label | Unread])};
insert(#side{channels = fifo}, {States, Unread}, Label) -> {States, lists:keysort(1, lists:keysort(2, Unread ++ [Label]))}.

readable(#side{channels = bag}, Unread, Label) ->
    lists:member(Label, Unread);
readable(#side{channels = fifo}, Unread, {From, To, Name}) ->
    lists:prefix([Name], [N || {F, T, N} <- Unread, {F, T} =:= {From, To}]).

moves(#side{machines = Machines} = Side, {States, Unread}) ->
    [
        {Kind, Label, step(Side, Kind, Label, {States#{Who := Target}, Unread})}
     || {Who, {_, Rows}} <- lists:keysort(1, maps:to_list(Machines)),
        {Kind, Label, Target} <- maps:get(maps:get(Who, States), Rows, []),
        Kind =:= send orelse readable(Side, Unread, Label)
    ].

step(_, recv, Label, {States, Unread}) ->
    {States, lists:delete(Label, Unread)};
step(Side, send, Label, At) ->
    case owns(Side, Label) of
        true -> insert(Side, At, Label);
        false -> At
    end.

owns(#side{machines = Machines}, {_, To, _}) -> is_map_key(To, Machines).

may_end(#side{machines = Machines}, {States, Unread}) ->
    IsFinal = fun({Who, {Final, _}}) -> lists:member(maps:get(Who, States), Final) end,
    Unread =:= [] andalso lists:all(IsFinal, maps:to_list(Machines)).
