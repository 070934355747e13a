%% Plays a test's script against the component.
%%
%% A script is a list of stages. Each says what to do next, and lists the messages that the component may send there.
%% GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS, GCHOR_PATIENCE_MS and GCHOR_MAX_STEPS in the environment change the limits.
-module(stem_harness).
-export([test/2]).
-export_type([message/0]).

%% A name that is too long for an atom is a binary.
-type name() :: atom() | binary().
%% What the component receives and sends. Where the message has fields, the payload is a map with binary keys, binaries
%% for strings, and `null`. What the component sends may also have atoms for keys and strings.
-type message() :: #{from := name(), to := name(), name := name(), payload => term()}.

%% A long loop goes on without holds, and a component that has been waited for in vain so often is only held for.
-define(MOST_HOLDS, 20).
-define(MOST_WAITS, 6).

%% A label is [From, To, Name]. The trace holds {Label, Occurrence, Payload}, the latest first. A place is a stage that
%% the run may be in, with the messages that it remembers. There are several where a payload fits two places of the
%% choreography, and they differ only in what they expect of fields. The pid is `returned` once the component has.
-record(walk, {name, pid, cut, stride, stages, places = [{0, []}], trace = [], steps = 0, counts = #{}, waits = 0}).

%% One EUnit test, in a process of its own. The harness keeps its own limits, so EUnit's is out of the way.
-spec test(string(), map()) -> tuple().
test(Name, Script) ->
    {spawn, {timeout, 86400, {Name, fun() -> check(Name, Script) end}}}.

check(Name, #{cut := Cut, stride := Stride, stages := Stages}) ->
    Outbox = self(),
    %% The exit reason takes linked processes along.
    {Pid, _} = spawn_monitor(fun() -> stem_adapter:run(Outbox), exit(shutdown) end),
    try
        drive(#walk{name = Name, pid = Pid, cut = Cut, stride = Stride, stages = list_to_tuple(Stages)})
    after
        exit(Pid, kill)
    end.

drive(#walk{waits = Waits} = Walk) ->
    case stage(Walk) of
        #{cue := give, hold := Hold, next := #{message := Label}} ->
            IsRoutine = Hold =:= 1 andalso count(Label, Walk) >= ?MOST_HOLDS,
            wait(if IsRoutine -> 0; true -> Hold * hold() end, fun give/1, Walk);
        #{cue := listen} ->
            Patience = if Waits < ?MOST_WAITS -> setting("GCHOR_PATIENCE_MS", 1000); true -> hold() end,
            wait(Patience, fun(Next) -> proceed(Next#walk{waits = Waits + 1}) end, Walk);
        #{cue := over} ->
            finish(Walk);
        #{cue := enough} ->
            ok;
        #{cue := inconclusive, reason := Reason} ->
            stop("inconclusive: ~ts", [Reason], Walk);
        #{cue := Cue} ->
            case listen(timeout(), Walk) of
                {sent, Next} ->
                    drive(Next);
                {_, Next} when Cue =:= may_end ->
                    finish(Next);
                {_, #walk{pid = returned} = Next} ->
                    stop("expected ~ts, but the component returned", [expected(Next)], Next);
                {_, Next} ->
                    Format = "expected ~ts, but the component was silent for ~b ms (GCHOR_TIMEOUT_MS)",
                    stop(Format, [expected(Next), timeout()], Next)
            end
    end.

%% Listens for so long and then acts, unless a message changes what there is to do.
wait(Limit, Act, Walk) ->
    wait_until(erlang:monotonic_time(millisecond) + Limit, Act, Walk).

wait_until(End, Act, Walk) ->
    Left = End - erlang:monotonic_time(millisecond),
    case Left > 0 andalso listen(Left, Walk) of
        false ->
            drive(Act(Walk));
        {quiet, Next} ->
            drive(Act(Next));
        {sent, Next} ->
            case task(stage(Next)) =:= task(stage(Walk)) of
                true -> wait_until(End, Act, Next);
                false -> drive(Next)
            end
    end.

task(Stage) -> {maps:with([cue, hold], Stage), maps:with([message], maps:get(next, Stage, #{}))}.

finish(#walk{pid = returned}) ->
    ok;
finish(#walk{pid = Pid} = Walk) ->
    Pid ! eof,
    case listen(timeout(), Walk) of
        {sent, Next} -> stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)", [], Next);
        {quiet, _} -> ok
    end.

%% Judges the next message. It is quiet if the component has returned or stays silent.
listen(_, #walk{pid = returned} = Walk) ->
    {quiet, Walk};
listen(Limit, #walk{pid = Pid, cut = Cut} = Walk) ->
    End = erlang:monotonic_time(millisecond) + Limit,
    receive
        #{from := From, to := To, name := Name} = Message ->
            %% The messages within a group are hidden.
            case lists:member(From, Cut) andalso lists:member(To, Cut) of
                true -> listen(max(End - erlang:monotonic_time(millisecond), 0), record([From, To, Name], null, Walk));
                false -> {sent, hear([From, To, Name], maps:get(payload, Message, null), Walk)}
            end;
        {'DOWN', _, process, Pid, Reason} when Reason =:= normal; Reason =:= shutdown ->
            {quiet, Walk#walk{pid = returned}};
        {'DOWN', _, process, Pid, Reason} ->
            stop("the component crashed: ~tp", [Reason], Walk);
        Other ->
            stop("the component sent ~tp, which is not a map with from, to and name", [Other], Walk)
    after Limit -> {quiet, Walk}
    end.

timeout() -> setting("GCHOR_TIMEOUT_MS", 5000).

hold() -> setting("GCHOR_HOLD_MS", 20).

setting(Name, Default) -> list_to_integer(os:getenv(Name, integer_to_list(Default))).

%% The script

stage(#walk{places = [{Index, _} | _]} = Walk) -> stage(Index, Walk).

stage(Index, #walk{stages = Stages}) -> element(Index + 1, Stages).

count(Label, #walk{counts = Counts}) -> maps:get(Label, Counts, 0).

follow(Steps, #walk{trace = Trace} = Walk) ->
    Place = fun({#{then := Then} = Step, Memory}) ->
        {Then, [lists:nth(Index + 1, Memory ++ [hd(Trace)]) || Index <- maps:get(keep, Step, [])]}
    end,
    [First | Others] = lists:map(Place, Steps),
    Walk#walk{places = [First | lists:usort(Others) -- [First]]}.

proceed(#walk{places = Places} = Walk) ->
    follow([{maps:get(next, stage(Index, Walk)), Memory} || {Index, Memory} <- Places], Walk).

give(#walk{name = Test, pid = Pid, stride = Stride, places = [{_, Memory} | _]} = Walk) ->
    #{next := #{message := [From, To, Name] = Label} = Step} = stage(Walk),
    Pid =:= returned andalso stop("the component returned before it was given `~ts`", [label(Label)], Walk),
    Message = #{from => From, to => To, name => Name},
    Wish = stem_adapter:payload(Test, Message),
    case is_map_key(fields, Step) of
        false ->
            Pid ! Message#{payload => Wish},
            proceed(record(Label, null, Walk));
        true ->
            Wished = case plain(Label, Wish, Walk) of null -> absent; Plain -> Plain end,
            {_, _, Made} = Own = settle(Step, Wished, Stride, Memory, {Label, count(Label, Walk) + 1, null}),
            Wrongs = objections(Step, Made, Memory ++ [Own]),
            [stop("in what the adapter's `payload` returned, ~ts", [Wrong], Walk) || Wrong <- Wrongs],
            Pid ! Message#{payload => Made},
            proceed(record(Label, Made, Walk))
    end.

%% A field may repeat an earlier one of the same message, which it takes from the last draft.
settle(Step, Wish, Stride, Memory, {Label, Occurrence, Payload} = Draft) ->
    case make(Step, Wish, {Occurrence, Stride, Memory ++ [Draft]}) of
        Payload -> Draft;
        Made -> settle(Step, Wish, Stride, Memory, {Label, Occurrence, Made})
    end.

hear(Label, Sent, #walk{places = Places} = Walk) ->
    Steps = [
        {Step, Memory}
     || {Index, Memory} <- Places, #{message := It} = Step <- maps:get(hears, stage(Index, Walk), []), It =:= Label
    ],
    Payload = case [Step || {#{fields := _} = Step, _} <- Steps] of [] -> null; _ -> plain(Label, Sent, Walk) end,
    #walk{trace = [Own | _]} = Next = record(Label, Payload, Walk),
    Wrongs = fun({Step, Memory}) -> objections(Step, Payload, Memory ++ [Own]) end,
    case {Steps, [It || It <- Steps, Wrongs(It) =:= []]} of
        {[], _} -> stop("expected ~ts, but the component sent `~ts`", [expected(Walk), label(Label)], Next);
        {[First | _], []} -> stop("~ts", [hd(Wrongs(First))], Next);
        {_, Fitting} -> follow(Fitting, Next)
    end.

expected(Walk) ->
    Stage = stage(Walk),
    case lists:usort([Label || #{message := Label} <- maps:get(hears, Stage, [])]) of
        [] when is_map_key(next, Stage) -> "no message yet";
        [] -> "no more messages";
        Labels -> lists:join(" or ", [[$`, label(Label), $`] || Label <- Labels])
    end.

record(Label, Payload, #walk{trace = Trace, steps = Steps, counts = Counts} = Walk) ->
    Steps < setting("GCHOR_MAX_STEPS", 10000) orelse
        stop("inconclusive: the run did not end within ~b messages (GCHOR_MAX_STEPS)", [Steps], Walk),
    Occurrence = count(Label, Walk) + 1,
    Walk#walk{trace = [{Label, Occurrence, Payload} | Trace], steps = Steps + 1, counts = Counts#{Label => Occurrence}}.

%% EUnit cuts long output and long terms short, so the report goes straight to the console.
stop(Format, Arguments, #walk{name = Name, trace = Trace}) ->
    Reason = unicode:characters_to_list(io_lib:format(Format, Arguments)),
    Run = [
        ["\n  ", label(Label), [[$\s, show(Payload)] || Payload =/= null]]
     || {Label, _, Payload} <- lists:reverse(lists:sublist(Trace, 40))
    ],
    io:format(user, "~n~ts: ~ts~ts~n", [Name, Reason, [["\nThe run ended with:", Run] || Run =/= []]]),
    erlang:raise(error, {gchor, Reason}, []).

label([From, To, Name]) -> [text(From), " -> ", text(To), ": ", text(Name)].

text(Name) when is_atom(Name) -> atom_to_list(Name);
text(Other) -> io_lib:format("~tp", [Other]).

%% Fields. The value of one that is not there is `absent`, which no plain payload holds.

plain(Label, Payload, Walk) ->
    try plain(Payload) catch error:_ -> stop("the payload of `~ts` is not JSON", [label(Label)], Walk) end.

plain(undefined) -> null;
plain(Value) when Value =:= null; is_boolean(Value); is_number(Value) -> Value;
plain(Value) when is_binary(Value) -> Value = unicode:characters_to_binary(Value);
plain(Value) when is_atom(Value) -> atom_to_binary(Value);
plain(Value) when is_list(Value) -> lists:map(fun plain/1, Value);
plain(Value) -> maps:from_list([{key(Name), plain(Member)} || {Name, Member} <- maps:to_list(Value)]).

key(Name) when is_atom(Name) -> atom_to_binary(Name);
key(Name) when is_binary(Name) -> plain(Name).

show(Value) ->
    Text = unicode:characters_to_list(json(Value)),
    [lists:sublist(Text, 120), ["…" || length(Text) > 120]].

json(absent) -> "missing";
json(Value) when is_binary(Value) -> io_lib:write_string(unicode:characters_to_list(Value));
json(Value) when is_list(Value) -> [$[, lists:join($,, lists:map(fun json/1, Value)), $]];
json(Value) when is_map(Value) -> [${, lists:join($,, [[json(K), $:, json(V)] || {K, V} <- maps:to_list(Value)]), $}];
json(Value) -> io_lib:write(Value).

member(Name, Value) when is_map(Value) -> maps:get(Name, Value, absent);
member(_, _) -> absent.

recall(#{message := Index, path := Path}, Memory) ->
    lists:foldl(fun member/2, element(3, lists:nth(Index + 1, Memory)), Path).

item(<<"list">>) -> <<"any">>;
item(<<"list<", Rest/binary>>) -> binary:part(Rest, 0, byte_size(Rest) - 1).

is_a(<<"any">>, Value) -> Value =/= absent;
is_a(<<"string">>, Value) -> is_binary(Value);
is_a(<<"int">>, Value) -> is_number(Value) andalso Value == trunc(Value);
is_a(<<"number">>, Value) -> is_number(Value);
is_a(<<"bool">>, Value) -> is_boolean(Value);
is_a(<<"object">>, Value) -> is_map(Value);
is_a(List, Value) -> is_list(Value) andalso lists:all(fun(Item) -> is_a(item(List), Item) end, Value).

%% What is wrong with the payload of a step's message.
objections(#{fields := _, message := Label} = Step, Payload, Memory) ->
    Subject = fun([]) -> "payload"; (Path) -> ["field `", lists:join($., Path), $`] end,
    [
        ["the ", Subject(Path), " of `", label(Label), "` should be ", Wanted, ", but it is ", show(Value)]
     || {Path, Wanted, Value} <- misfits(Step, case Payload of null -> #{}; _ -> Payload end, [], Memory)
    ];
objections(_, _, _) ->
    [].

%% Each wrong field in a value: its path, what it should be, and what it is. With `==`, 1 equals 1.0.
misfits(#{fields := Fields}, Value, Path, Memory) when is_map(Value) ->
    [It || #{name := Name} = Field <- Fields, It <- misfits(Field, member(Name, Value), Path ++ [Name], Memory)];
misfits(#{fields := _}, Value, Path, _) ->
    [{Path, "of type object", Value}];
misfits(#{optional := true}, absent, _, _) ->
    [];
misfits(#{type := Type}, Value, Path, _) ->
    [{Path, case Type of <<"any">> -> "present"; _ -> ["of type ", Type] end, Value} || not is_a(Type, Value)];
misfits(#{same := [#{message := Index, path := From} | _] = Slots}, Value, Path, Memory) ->
    [First | _] = Earlier = [recall(Slot, Memory) || Slot <- Slots],
    {Label, Occurrence, _} = lists:nth(Index + 1, Memory),
    Source = [", as `", lists:join($., From), "` was in `", label(Label), "` (occurrence ", json(Occurrence), $)],
    %% Many libraries write an absent value as null.
    Fits = fun(It) -> It == Value orelse {It, Value} =:= {absent, null} end,
    [{Path, [case First of absent -> "absent"; _ -> show(First) end, Source], Value} || not lists:any(Fits, Earlier)];
misfits(#{constant := Constant}, Value, Path, _) ->
    [{Path, show(Constant), Value} || Constant /= Value].

%% A value that no other field or occurrence has, unless the field repeats one or the wish is another.
make(#{fields := _} = Field, absent, Turn) ->
    make(Field, #{}, Turn);
make(#{fields := Fields}, Wish, Turn) when is_map(Wish) ->
    Made = [{Name, make(Field, member(Name, Wish), Turn)} || #{name := Name} = Field <- Fields],
    maps:filter(fun(_, Value) -> Value =/= absent end, maps:merge(Wish, maps:from_list(Made)));
make(#{same := [Slot | _]}, _, {_, _, Memory}) ->
    recall(Slot, Memory);
make(#{constant := Constant}, _, _) ->
    Constant;
make(#{optional := true, type := Type}, null, _) when Type =/= <<"any">> ->
    absent;
make(#{optional := true}, absent, {Occurrence, _, _}) when Occurrence rem 2 =:= 0 ->
    absent;
make(#{type := Type, serial := Serial, stem := Stem} = Field, absent, {Occurrence, Stride, _} = Turn) ->
    Number = Occurrence * Stride + Serial,
    case Type of
        <<"list", _/binary>> -> [make(Field#{type := item(Type)}, absent, Turn)];
        <<"int">> -> Number;
        <<"number">> -> Number + 0.5;
        <<"bool">> -> (Occurrence + Serial) rem 2 =:= 0;
        <<"object">> -> #{<<"id">> => Number};
        _ -> <<Stem/binary, $-, (integer_to_binary(Number))/binary>>
    end;
make(_, Wish, _) ->
    Wish.
