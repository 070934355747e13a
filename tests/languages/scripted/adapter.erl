-module(case_adapter).
-export([run/1, payload/2]).

run(Outbox) ->
    Words = fun(Step) -> [list_to_atom(Word) || Word <- string:lexemes(Step, ",=")] end,
    put(steps, lists:map(Words, string:lexemes(os:getenv("SCRIPT"), " \n"))),
    run(get(steps), Outbox).

run([], _) ->
    ok;
run([[go, Label] | _], Outbox) ->
    run(lists:dropwhile(fun(Step) -> Step =/= [at, Label] end, get(steps)), Outbox);
run([[on | Words] | _], Outbox) ->
    Labels = labels(Words),
    Limit = if is_map_key(quiet, Labels) -> 300; true -> infinity end,
    Name = receive #{name := It} -> It after Limit -> quiet end,
    run([[go, maps:get(Name, Labels)]], Outbox);
run([Step | Rest], Outbox) ->
    step(Step, Outbox),
    run(Rest, Outbox).

labels([]) -> #{};
labels([Name, Label | Rest]) -> maps:put(Name, Label, labels(Rest)).

step([recv, Wanted], _) ->
    receive #{name := Name, payload := Payload} when Wanted =:= Name; Wanted =:= '*' -> {for, Name} = Payload end;
step([take], _) ->
    receive #{payload := Payload} -> put(taken, Payload) end;
step([at, _], _) ->
    ok;
step([sleep], _) ->
    timer:sleep(200);
step([crash], _) ->
    exit("out of order");
step([Verb, From, To, Name] = Step, Outbox) ->
    Payload = case Verb of tell -> term(os:getenv("PAYLOAD")); _ -> get(taken) end,
    Outbox ! #{from => From, to => To, name => Name, payload => Payload},
    Verb =:= flood andalso step(Step, Outbox).

term(Text) ->
    {ok, Tokens, _} = erl_scan:string(Text ++ "."),
    {ok, Term} = erl_parse:parse_term(Tokens),
    Term.

payload(_Test, #{name := Name}) ->
    case os:getenv("WISH") of
        false -> {for, Name};
        Wish -> term(Wish)
    end.
