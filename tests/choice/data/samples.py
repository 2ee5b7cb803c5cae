"""Small files of our own in each format."""

CHO = """\
11 1 2 2 1
338
2 1
1 1
2 2
1 26
2 1
3 1
1 2
3 21

12 1 2 1 1
400
2 1
2 1
3 2
0 0
"""

NGD = """\
Design\tChoice situation\talt1.cost\talt2.cost\tBlock\t
1\t1\t10\t20\t2\t
1\t2\t30\t10\t1\t
1\t3\t20\t30\t2\t
1\t4\t1.125\t20\t1\t
||||||||||
design
;alts = alt1*, alt2*, sq ? the last is an opt-out
;rows = 4
$
"""

_FIELDS = ",".join(f"F-{task}-{part}" for task in (1, 2) for part in ("1", "1-1", "2-1", "2", "1-2", "2-2"))
_IMPORT_IDS = ",".join(['"{""ImportId"":""x""}"'] * 19)
QUALTRICS = f"""\
ResponseId,Status,IPAddress,age,Q1,Q2,Q3,{_FIELDS}
Response ID,Response Type,IP Address,Your age?,Which?,Which?,And now?,{_FIELDS}
{_IMPORT_IDS}
R_1,IP Address,x,30,Plan A,Plan B,Plan B,Cost,$10,$20,Site,sea,land,Cost,$30,$10,Site,land,sea
R_2,IP Address,x,50,Plan B,,,Site,land,land,Cost,$20,$30,Site,sea,sea,Cost,$10,$30
R_3,Survey Preview,,99,Plan B,Plan B,,Cost,$10,$20,Site,sea,land,Cost,$30,$10,Site,land,sea
"""
QUESTIONS = {"choice": ["Q1", "Q2"]}

# Each task as (cost of alternative 1, cost of alternative 2, chosen alternative).
TASKS = [(10, 20, 1), (30, 10, 2), (20, 30, 2)]
LONG = (
    "respondent,task,alternative,choice,cost\n"
    "1,1,1,{},10\n1,1,2,{},20\n1,2,1,{},30\n1,2,2,{},10\n2,1,1,{},20\n2,1,2,{},30\n"
)
CLEAN = LONG.format(1, 0, 0, 1, 0, 1)
DESIGN = (
    '"Version (0 = Fixed Task)",Task,Concept,Att 1 - Cost\n'
    "0,1,1,3\n0,1,2,2\n1,1,1,1\n1,1,2,2\n1,2,1,3\n1,2,2,1\n2,1,1,2\n2,1,2,3\n2,2,1,1\n2,2,2,3\n"
)
RESPONSES = (
    "sys_RespNum,sys_IPAddress,age,W_Random1,W_Fixed1,W_Random2,sys_CBCVersion_W\n2,x,30,1,2,2,1\n7,x,50,2,,3,2\n"
)
