import { describe, expect, test } from "vitest";
import { loadScenario, pairs, solve } from "../../cli/index.js";
import { readTable } from "../../cli/maps/formats/table.js";
import { sandbox } from "../support/command.js";
import { asciiGrid } from "../support/map-files.js";

const read = (text, kind, columns) =>
  readTable(sandbox({ "t.csv": text }).path("t.csv"), kind, columns);
const pointsOf = (text, columns) =>
  read(text, "points", columns).rows.map(({ name, values }) => [name, ...values]);
const classesOf = (text, columns) =>
  read(text, "reclass", columns).rows.map(({ values }) => values);

describe("point lists", () => {
  const named = (first, second) => [
    [first, 8.2, 8.7],
    [second, 9.7, 8.2],
  ];

  test.each([
    "name,lat,lng\nA,8.7,8.2\nB,8.2,9.7",
    "name;lat;lon\nA,8.7,8.2\nB,8.2,9.7",
    "name;lat;lon\nA;8.700;8.200\nB;8.200;9.700",
    ",0,1,2\n0,A,8.2,8.7\n1,B,9.7,8.2",
    "# name lat lon\nA 8.7 8.2\nB 8.2 9.7",
    "site,decimalLatitude,decimalLongitude\nA,8.7,8.2\nB,8.2,9.7",
    "fid,name,xcoord,ycoord\n1,A,8.2,8.7\n2,B,9.7,8.2",
    "OID_,Id,Site_Name,POINT_X,POINT_Y\n1,0,A,8.2,8.7\n2,0,B,9.7,8.2",
    "X,Y,name,lon,lat\n8.2,8.7,A,8.20,8.70\n9.7,8.2,B,9.70,8.20",
    'WKT,name\n"POINT (8.2 8.7)",A\n"POINT (9.7 8.2)",B',
    '"","x","y"\n"A",8.2,8.7\n"B",9.7,8.2',
    '"x" "y"\n"A" 8.2 8.7\n"B" 9.7 8.2',
    '"","X","name","coords.x1","coords.x2"\n"1",1,"A",8.2,8.7\n"2",2,"B",9.7,8.2',
    "name,x,y,note\nA,8.2,8.7,wet; boggy\nB,9.7,8.2,dry; 3 trees",
    'name,x,y,note\nA,8.2,8.7,"two\nlines"\nB,9.7,8.2,a 5" pipe',
    "Survey, spring 2020\nNAME;Hochwert (m);Rechtswert (m)\nA;8,7;8,2\nB;8,2;9,7",
  ])("%j", (text) => expect(pointsOf(text)).toEqual(named("A", "B")));

  test.each(["x,y,z", "lon,lat,Elevation (m)"])("heights under %s are no names", (header) =>
    expect(pointsOf(`${header}\n8.2,8.7,100\n9.7,8.2,100`)).toEqual(named("1", "2")),
  );

  test.each(["C,,", "C,NA,NA", "C"])("the row %s is left out with a warning", (row) => {
    const text = `name,lat,lon\n${row}\nA,8.7,8.2\nB,8.2,9.7`;
    expect(pointsOf(text)).toEqual(named("A", "B"));
    expect(read(text, "points").warning).toMatch(/coordinates: line 2 \("C"\)/);
  });

  test.each([
    ["name,p,q\nA,1,2", /1 "name", 2 "p", 3 "q".*columns: \{name: name, x: p, y: q\}/],
    ["8.2,8.7,100\n9.7,8.2,100", /columns: \{.*x: 1, y: 2\}/],
    ["x,y,h\n8.2,8.7,100\n9.7,8.2,100", /cannot tell/],
    ["name,x,y,lon,lat\nA,1,2,3,4", /cannot tell/],
    ["name,x,y\nWood,about 1,2\nB,3,4", /:2, column 2: "about 1" is not a number/],
    ["name,x,y\nA,1,2\nB,3,", /:3, column 3: the cell is empty/],
    ["name,x,y\nA,8,2,8,7\nB,9,7,8,2", /:2: this row has 5 cells/],
  ])("%j is refused", (text, message) => expect(() => pointsOf(text)).toThrow(message));

  test("columns go by heading or by number", () => {
    const text = "who,p,q\nA,8.7,8.2\nB,8.2,9.7";
    expect(pointsOf(text, { x: "Q", y: 2 })).toEqual(named("A", "B"));
    expect(read(text, "points", { x: "Q", y: 2 }).columns).toEqual({ name: "who", x: "q", y: "p" });
  });
});

describe("reclass tables", () => {
  const WANTED = [
    [11, 11, 200],
    [41, 41, NaN],
  ];

  test.each([
    "ID,Value,Friction\n11,11,200\n41,41,NA",
    "ID,lucode,Friction\n1,11,200\n2,41,NA",
    "Friction,Landuse\n200,11\nNA,41",
    "Widerstand;Code\n200;11\nNA;41",
    "OID,Value,Count,Red,Resistance\n0,11,3,255,200\n1,41,9,0,NoData",
    "NLCD 2019\ncode,label,resistance\n11,Water,200\n41,Forest,NA",
    "NLCD 2019\ncode resistance\n11 200\n41 NA",
    "NLCD 2019\n11 200\n41 NA\nSource: NLCD 2019",
    "Survey, 2019, 2020\ncode,label,cost\n11,Water,200\n41,Forest,NA\nTotal,,200",
    "code = value\n11 = 200\n41 = NULL",
    "cost code,value\n11,200\n41,NA",
    "11\t200\n41\tmissing",
    "# rules\n11 = 200 water\n41 = NULL\nend",
  ])("%j", (text) => expect(classesOf(text)).toEqual(WANTED));

  test("GRASS lists codes side by side, and * is for the rest", () =>
    expect(classesOf("1 3 = 10\n5 thru 9 = 70\n* = 2")).toEqual([
      [1, 1, 10],
      [3, 3, 10],
      [5, 9, 70],
      [-Infinity, 4.5, 2],
      [9.5, Infinity, 2],
    ]));

  test.each([
    ["ID,Value,Friction\n1,11,200\n2,41,5", /columns: \{code: Value, value: Friction\}/],
    ["code,resistance,low,high\n1,10,1,2\n2,200,100,300", /\{code: code, value: resistance\} or/],
    ["code,cost,friction\n1,2,3", /cannot tell/],
    ["Value,Count\n1,20\n2,30", /cannot tell/],
    ["Code;Widerstand\n1;1\n2;1.000", /:3, column 2: "1.000" could have/],
    ["3 = 5\n1 thru 9 = 2", /:2: the GRASS rule .* line 1/],
  ])("%j is refused", (text, message) => expect(() => classesOf(text)).toThrow(message));

  test.each([{ code: "code", value: "2020" }, { code: 1, value: 3 }, { value: 2020 }])(
    "columns %j",
    (columns) => expect(classesOf("code,2019,2020\n11,1,200\n41,2,NA", columns)).toEqual(WANTED),
  );

  test.each([
    [{ x: 1 }, /a reclass table has code and value/],
    [{ from: 1, value: 2 }, /from, to and value/],
    [{ code: 1, value: 1 }, /both the codes and their values/],
    [{ value: "cots" }, /"cots".*no such column.*1 "code", 2 "cost"/],
  ])("columns %j are refused", (columns, message) =>
    expect(() => classesOf("code,cost\n1,2", columns)).toThrow(message),
  );
});

describe("in a scenario", () => {
  const lattice = { boundary: "reflecting" };

  test("one table serves two maps by different columns", async () => {
    const by = (value) => ({ map: "m.csv", reclass: "t.csv", columns: { code: "k", value } });
    const box = sandbox({
      "s.yaml": { lattice, start: [0, 0], stay: by("a"), decay: by("b") },
      "plain.yaml": { lattice: { ...lattice, size: [2, 2] }, start: [0, 0], stay: 0.5, decay: 0.1 },
      "m.csv": "7,7\n7,7",
      "t.csv": "k,a,b\n7,0.5,0.1",
    });
    const lifetime = async (file) =>
      (await solve(await loadScenario(box.path(file)))).mean_lifetime;
    expect(await lifetime("s.yaml")).toBeCloseTo(await lifetime("plain.yaml"), 9);
  });

  test("columns need a table's file", () => {
    const walls = [{ map: "m.csv", columns: { code: 1 } }];
    const box = sandbox({ "s.yaml": { lattice, start: [0, 0], steps: 1, walls }, "m.csv": "0,0" });
    expect(box.refusal("check", "s.yaml")).toMatch(/columns.*add reclass: FILE/s);
  });

  test("points take columns, and their warning reaches the user", async () => {
    const box = sandbox({
      "s.yaml": {
        lattice,
        resistance: { map: "r.asc" },
        patches: { points: "p.csv", columns: { x: "q", y: "p" } },
      },
      "r.asc": asciiGrid([[1, 1, 1]], "xllcorner 100\nyllcorner 200\ncellsize 10"),
      "p.csv": "name,p,q\nA,205,105\nC,,\nB,205,125",
    });
    const [{ from, to }] = (await pairs(await loadScenario(box.path("s.yaml")))).rows;
    expect([from, to]).toEqual(["A", "B"]);
    expect(box.attempt("pairs", "s.yaml", "--stdout").stderr).toMatch(/line 3 \("C"\)/);
  });
});

describe("a guess that would change the answer", () => {
  test.each([
    [
      "x,y,date\n1,1,2020-05-01\n2,2,2020-05-01\n3,3,2020-05-02",
      /columns: \{x: x, y: y\} or columns: \{name: date/,
    ],
    ["x,y,count\n1,1,4\n2,2,4\n3,3,7", /columns: \{x: x, y: y\}/],
    [",x,y\n0,1,1\n1,2,2\n0,3,3", /columns: \{x: x, y: y\}/],
  ])("does not join the points of %j", (text, advice) => {
    expect(() => pointsOf(text)).toThrow(advice);
    expect(pointsOf(text, { x: "x", y: "y" }).map(([name]) => name)).toEqual(["1", "2", "3"]);
  });

  test("does not take NA for a name", () =>
    expect(() => pointsOf("name,x,y\nA,1,1\nNA,2,2\nNA,3,3")).toThrow(/:3: a point needs a name/));

  test("does not offer a count as the value", () =>
    expect(() => classesOf("OID_,Value,Count,Class_Name\n0,1,40,wood\n1,2,70,field")).toThrow(
      /Add the column that it lacks/,
    ));

  const solved = async (table, keys) => {
    const scenario = { lattice: { boundary: "reflecting" }, start: [0, 0], ...keys };
    const box = sandbox({ "m.csv": "2,2\n2,2\n", "t.csv": table, "s.yaml": scenario });
    return solve(await loadScenario(box.path("s.yaml")));
  };
  const map = { map: "m.csv", reclass: "t.csv" };

  test("does not take a resistance for a decay", async () => {
    const table = "code,resistance,mortality\n1,0.1,0.001\n2,0.5,0.01";
    await expect(solved(table, { decay: map })).rejects.toThrow(
      /meant for decay.*value: mortality/,
    );
    expect(
      (await solved(table, { decay: { ...map, columns: { value: "mortality" } } })).mean_lifetime,
    ).toBeCloseTo(100, 9);
  });

  test("says when a conductance is taken for a resistance", async () => {
    const warningsOf = async (more) =>
      (
        await solved("code,conductance\n1,0.2\n2,0.05", {
          resistance: { ...map, ...more },
          decay: 0.1,
        })
      ).warnings;
    expect([await warningsOf({}), await warningsOf({ invert: true })]).toEqual([
      [expect.stringMatching(/add invert: true/)],
      [],
    ]);
  });
});
