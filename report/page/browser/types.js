/**
 * The data that the page is fed, whether it is embedded in the file or fetched from the server.
 * `report/page/data.py` and its neighbours write it. Every name and id is a string, since a JavaScript number cannot
 * hold all integers.
 *
 * @typedef {[string, string] | [string, string, number]} Edge Two ends, and a weight if it has one.
 * @typedef {{link: string, ends?: Edge}} Link
 * @typedef {{risk: string}} Risk
 * @typedef {string | Edge | Link | Risk} Thing Something that a reader can point at. A string names a vertex.
 * @typedef {{style: string, things: Thing[]}} Mark
 * @typedef {[style: string, meaning: string]} Key One entry of a legend.
 * @typedef {Record<string, string | number | boolean | string[]>} Attributes
 */

/**
 * @typedef {object} NetworkData Vertices and links are numbered by their place in these lists.
 * @property {string[]} names
 * @property {number[]} ends Two vertex numbers for each link.
 * @property {string[] | null} ids The links' ids, or null in a graph without them.
 * @property {number[] | null} weights
 * @property {Record<number, string>} labels
 * @property {Record<number, [number, number]>} places
 * @property {boolean} geographic Whether places are longitudes and latitudes.
 * @property {Record<number, Attributes>} vertexAttributes
 * @property {Record<number, Attributes>} linkAttributes
 * @property {{name: string, vertices: number[], links: number[]}[]} risks
 */

/**
 * @typedef {null | string | number | {value: number, text: string} | Thing[]} Cell
 *
 * @typedef {object} TableData
 * @property {string} title
 * @property {string[]} columns
 * @property {Cell[][]} rows
 * @property {string[]} styles For each column, the style in which the things of a chosen row are marked.
 * @property {number[]} [groups] For each row, the id of the group whose colour it has.
 * @property {Mark[][]} [marks] For each row, what it marks, if that is not in its cells.
 * @property {number[]} [steps] For each row, the step of a replay that it is about.
 */

/**
 * @typedef {object} MapData
 * @property {"map"} type
 * @property {string} title
 * @property {Mark[]} marks Where a thing has two, the first holds.
 * @property {Thing[]} points The single points of failure.
 * @property {Edge[]} added
 * @property {[id: number, members: string[]][]} groups
 * @property {Key[]} keys
 * @property {string[] | null} scope The vertices that the answer is about, or null for all.
 *
 * @typedef {object} DiagramData
 * @property {"diagram"} type
 * @property {string} title
 * @property {string[][]} nodes
 * @property {[number, number][]} lines
 * @property {[number, number][]} cut
 * @property {string} caption
 *
 * @typedef {{type: "close-up", title: string, keys: Key[]}} CloseUpData
 * @typedef {{type: "bars", title: string, bars: [label: string, value: number, style: string][], keys: Key[]}} BarsData
 * @typedef {{type: "nesting", title: string, levels: number[], parents: (number | null)[], sizes: number[]}} NestingData
 *
 * @typedef {object} SpellsData
 * @property {"spells"} type
 * @property {string} title
 * @property {number} since
 * @property {number} until
 * @property {[name: string, spells: [start: number, end: number, style: string][]][]} vertices
 * @property {Key[]} keys
 *
 * @typedef {object} ReplayData
 * @property {"replay"} type
 * @property {string} title
 * @property {number[]} times The event time of each step, or its number if `timed` is false.
 * @property {boolean} timed
 * @property {string} measure What `values` counts.
 * @property {(number | null)[]} values
 * @property {number | null} below
 * @property {[step: number, group: number, vertices: string[]][]} moves Who entered a group when. Group 0 is none.
 * @property {Record<number, number>} parents The group that each offshoot left.
 * @property {Record<number, number>} heirs The group that each absorbed one went into.
 *
 * @typedef {MapData | DiagramData | CloseUpData | BarsData | NestingData | SpellsData | ReplayData} FigureData
 */

/**
 * @typedef {object} AnswerData
 * @property {string} title The question, as it was typed.
 * @property {string} sentence
 * @property {string[]} notes
 * @property {string[]} warnings
 * @property {[figure: string, label: string, style?: string][]} tiles
 * @property {FigureData[]} figures
 * @property {TableData[]} tables
 *
 * @typedef {object} PageData
 * @property {string} title
 * @property {string} subtitle
 * @property {string[]} reading How the file was read.
 * @property {NetworkData | null} network
 * @property {AnswerData[]} answers
 *
 * @typedef {object} StateData The state of a served graph.
 * @property {"calm" | "warning" | "alarm"} tone
 * @property {string} summary A few words, for the lamp in the bar.
 * @property {AnswerData} answer
 * @property {number} urgent How many of the answer's tables come before the notices.
 *
 * @typedef {{id: string, time: number, alarm: boolean, text: string, things: Thing[]}} NoticeData
 * @typedef {{worker: boolean, now: number, oldest: number | null, error: string | null}} StatusData
 * @typedef {{name: string, state: string, worker: boolean, alarm: boolean | null, vertices?: number, edges?: number}} GraphData
 */

/**
 * The types below are the page's own.
 *
 * @typedef {object} Focus What the reader has chosen.
 * @property {Thing | null} thing
 * @property {Mark[]} marks Those of the chosen row.
 * @property {string} rowName What that row is called.
 * @property {number | null} row The chosen row's number, if it is in the first table.
 * @property {number | null} step The step of a replay that the chosen row is about.
 *
 * @typedef {object} Actions What a figure can ask of the section around it.
 * @property {(thing: Thing | null) => void} pick The reader has clicked on a thing, or on nothing.
 * @property {(row: number) => void} chooseRow Choose a row of the first table.
 * @property {(table: TableData) => void} list Show a table of the figure's own, above the answer's.
 *
 * @typedef {object} Figure
 * @property {HTMLElement} element
 * @property {(focus: Focus, reveal: boolean) => void} show Mark what is chosen, and with `reveal` bring it into view.
 */

export {};
